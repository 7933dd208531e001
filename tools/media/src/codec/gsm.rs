//! GSM full rate, and errors in the bits that the radio leg leaves unprotected.
#![allow(unsafe_code)]

use oxideav_gsm::{DecoderState, EncoderState, UnpackedFrame};

use super::error::Error;
use super::library::{Loaded, Source};
use super::transcoder::Transcoder;
use modem_core::{FRAME_SAMPLES, Frame};

/// Debian 13 has version 4 and Debian 12 version 0. The one table that is used is the same in both.
const OSMOCODEC: Source = Source { name: "osmocodec", versions: &[4, 0], package: "libosmocodec0" };

const FRAME_BITS: usize = 260;
/// The least important bits of a frame, which are sent without coding or parity.
const UNPROTECTED_BITS: usize = 78;
/// A frame in bytes begins with a signature, which the table does not count.
const SIGNATURE_BITS: usize = 4;

/// The places of a frame's bits, the most important first.
static BIT_ORDER: Loaded<[u16; FRAME_BITS]> = Loaded::new(|| {
    // SAFETY: the symbol is a constant table with an entry for each bit.
    OSMOCODEC.load(|library| unsafe { Ok(**library.get::<*const [u16; FRAME_BITS]>(b"gsm610_bitorder")?) })
});

/// GSM full rate, in which each unprotected bit is inverted if `is_wrong` says so.
pub fn full_rate_with_errors(
    is_wrong: impl FnMut() -> bool + Send + 'static,
) -> Result<Box<dyn Transcoder>, Error> {
    Ok(Box::new(GsmFr { errors: Some(BitErrors::new(is_wrong)?), ..GsmFr::default() }))
}

struct BitErrors {
    places: &'static [u16],
    is_wrong: Box<dyn FnMut() -> bool + Send>,
}

impl BitErrors {
    fn new(is_wrong: impl FnMut() -> bool + Send + 'static) -> Result<Self, Error> {
        let order = BIT_ORDER.as_ref().map_err(Error::clone)?;
        Ok(Self { places: &order[FRAME_BITS - UNPROTECTED_BITS..], is_wrong: Box::new(is_wrong) })
    }

    fn damage(&mut self, frame: &UnpackedFrame) -> UnpackedFrame {
        let mut bytes = frame.to_gsm_byte_frame();
        for &place in self.places {
            let bit = SIGNATURE_BITS + usize::from(place);
            bytes[bit / 8] ^= u8::from((self.is_wrong)()) << (7 - bit % 8);
        }
        UnpackedFrame::from_gsm_byte_frame(&bytes).expect("the length and the signature are untouched")
    }
}

#[derive(Default)]
pub(crate) struct GsmFr {
    encoder: EncoderState,
    decoder: DecoderState,
    received: Option<UnpackedFrame>,
    errors: Option<BitErrors>,
}

impl Transcoder for GsmFr {
    fn transcode(&mut self, frame: &mut Frame, lost: bool) {
        let sent = self.encoder.encode_frame(frame);
        if !lost {
            self.received = Some(self.errors.as_mut().map_or(sent, |errors| errors.damage(&sent)));
        }
        *frame = self.received.map_or([0; FRAME_SAMPLES], |received| self.decoder.decode_frame(&received));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(target_os = "linux")]
    fn the_library_of_either_debian_is_sought_and_named() {
        assert_eq!(OSMOCODEC.files(), ["libosmocodec.so.4", "libosmocodec.so.0"]);
        let message = OSMOCODEC.error("not found".into()).to_string();
        assert!(message.contains("install libosmocodec0`") && message.contains("libosmocodec4"), "{message}");
    }

    /// Read in the wrong order, the table would hit the parameters' top bits.
    #[test]
    fn errors_spare_the_important_bits() {
        let mut errors = match BitErrors::new(|| true) {
            Ok(errors) => errors,
            Err(error) => return assert!(std::env::var_os("CI").is_none(), "{error}"),
        };
        let damaged = errors.damage(&UnpackedFrame::default());
        let ones: u32 = damaged.to_bit_stream_msb_first().iter().map(|byte| byte.count_ones()).sum();
        assert_eq!(ones, 78);
        for sub in damaged.sub {
            assert_eq!((sub.n_c, sub.xmax_c), (0, 1));
            assert!(sub.x_mc.iter().all(|pulse| [1, 3].contains(pulse)));
        }
    }
}
