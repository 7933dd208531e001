//! One pull over CTM, on the same simulated line as the in-band modem's.

use super::run::Run;
use anyhow::{Result, ensure};
use modem_ctm::pull::{Config, Event, Failure, Ivs, Psap};
use modem_sim::{Exchange, Script};

fn reason(failure: Failure) -> &'static str {
    match failure {
        Failure::NoAnswer => "no answer",
        Failure::NoMsd => "the vehicle has no MSD",
        _ => "a bad answer",
    }
}

pub fn run(script: &Script, msd: &[u8], mut listen: impl FnMut(Exchange)) -> Result<Run> {
    let mut link = script.link(script.seed)?;
    let mut run = Run::default();
    let (mut ivs, mut psap) = (Ivs::new(0), Psap::new(Config::DEFAULT));
    ensure!(ivs.set_msd(msd), "the MSD is too long");
    psap.request();
    run.note(0, "psap", "requesting", "asks for block 1");
    // The protocol's own timeouts end it.
    for now in (0..).step_by(20) {
        let mut begun = None;
        let mut event = None;
        listen(link.step(|frame| begun = ivs.process(frame), |frame| event = psap.process(frame)));
        run.blocked += 20 * u32::from(ivs.is_sending() || psap.is_sending());
        match begun {
            Some(0) => run.note(now, "ivs", "sending_block", "sends its content list"),
            Some(index) => run.note(now, "ivs", "sending_block", format!("sends block {index}")),
            None => {}
        }
        match event {
            Some(Event::Block(index)) => {
                run.note(now, "psap", "block_received", format!("has block {index}, and asks for the next"))
            }
            Some(Event::Repeat(index, why)) => {
                run.note(now, "psap", "repeating", format!("asks again for block {index}: {}", reason(why)))
            }
            Some(Event::Failed(why)) => {
                run.note(now, "psap", "timeout", format!("gives up: {}", reason(why)));
                break;
            }
            Some(Event::Delivered(_)) => {
                run.note(now, "psap", "msd_received", "has the MSD");
                run.received = psap.msd().iter().map(|msd| msd.to_vec()).collect();
                run.delivery = Some(now + 20);
                break;
            }
            _ => {}
        }
    }
    Ok(run)
}
