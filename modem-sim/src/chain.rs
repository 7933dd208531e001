//! The codecs of a line, in their order.

use crate::draws::{Draws, Stream};
use crate::loss::Loss;
use crate::spec::MAX_FURTHER_CODECS;
use crate::stage::Hop;
use crate::{Codec, Error, FRAME_SAMPLES, LineSpec};
use modem_media::codec::{self, Transcoder};

// The hops' numbers, from which their draws follow. They are fixed, so that adding a codec disturbs no other.
const TANDEM: usize = 1;
const FIRST_BEFORE: usize = 2;
const FIRST_AFTER: usize = FIRST_BEFORE + MAX_FURTHER_CODECS;

pub(crate) fn hops(spec: &LineSpec, draws: Draws) -> Result<Vec<Hop>, Error> {
    let further = |(number, &codec)| further_hop(codec, spec, draws.of_hop(number));
    let mut hops = (FIRST_BEFORE..).zip(&spec.before).map(further).collect::<Result<Vec<_>, _>>()?;
    hops.push(main_hop(spec, draws)?);
    if let Some(codec) = spec.tandem {
        let offset = draws.rng(Stream::Tandem).below(FRAME_SAMPLES);
        hops.push(Hop::new(open(codec, spec, draws.of_hop(TANDEM))?, Loss::none(), offset));
    }
    for hop in (FIRST_AFTER..).zip(&spec.after).map(further) {
        hops.push(hop?);
    }
    Ok(hops)
}

fn main_hop(spec: &LineSpec, draws: Draws) -> Result<Hop, Error> {
    let offset = spec.offset.unwrap_or_else(|| draws.rng(Stream::Offset).below(FRAME_SAMPLES));
    let loss = Loss::new(spec.loss, spec.burst, draws.rng(Stream::Loss));
    let mut hop = Hop::new(open(spec.codec, spec, draws)?, loss, offset);
    if let Some((codec, frames)) = &spec.change {
        hop.change_to(open(*codec, spec, draws)?, draws.within(Stream::Change, frames));
    }
    Ok(hop)
}

fn further_hop(codec: Codec, spec: &LineSpec, draws: Draws) -> Result<Hop, Error> {
    let loss = Loss::new(spec.packet_loss, 1.0, draws.rng(Stream::Loss));
    Ok(Hop::new(open(codec, spec, draws)?, loss, draws.rng(Stream::Offset).below(FRAME_SAMPLES)))
}

/// The codec, with the line's bit errors or concealment if they apply to it.
fn open(codec: Codec, spec: &LineSpec, draws: Draws) -> Result<Box<dyn Transcoder>, Error> {
    if codec == Codec::GsmFr && spec.bit_errors > 0.0 {
        let mut rng = draws.rng(Stream::BitErrors);
        let share = spec.bit_errors;
        codec::full_rate_with_errors(move || rng.chance(share))
    } else if spec.gateway_concealment && !codec.conceals() {
        codec::with_gateway_concealment(codec::open(codec)?)
    } else {
        codec::open(codec)
    }
}
