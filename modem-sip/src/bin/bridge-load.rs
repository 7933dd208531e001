//! Puts `ecall answer --bridge` under load, on loopback. `checks/bridge_load.py` starts both.

use anyhow::{Error, Result, bail};
use modem_sip::dial::{Mode, Settings};
use modem_sip::{Style, Terminal, load};
use std::time::Duration;

const USAGE: &str = "usage: bridge-load BRIDGE_PORT DESK_PORT CALLS SECONDS in-band|ims";

fn main() -> Result<()> {
    let words: Vec<_> = std::env::args().skip(1).collect();
    let [bridge_port, desk_port, calls, seconds, mode] = &words[..] else { bail!(USAGE) };
    let bridge = format!("sip:127.0.0.1:{}", bridge_port.parse::<u16>()?).parse().map_err(Error::msg)?;
    let mode = match mode.as_str() {
        "in-band" => Mode::InBand,
        "ims" => Mode::Ims,
        _ => bail!(USAGE),
    };
    // The bridge keeps test calls off the desks.
    let settings = Settings { calls: calls.parse()?, rate: 250, ..Settings::emergency(bridge, mode) };
    let desk = ([127, 0, 0, 1], desk_port.parse()?).into();
    let talk = Duration::from_secs(seconds.parse()?);
    let events = Box::new(std::io::stdout());
    load::run(settings, desk, talk, Terminal { events, style: Style::Json, warn: |text| eprintln!("{text}") })
}
