//! The console with a simulated crash: the real call centre between the test vehicle and a desk, all on loopback.

use crate::dial::{self, Caller, Fleet, Mode, Occupant, series};
use crate::events::Event;
use crate::journal::create_private;
use crate::load::desk::{self, Operator};
use crate::stack::{Destination, token};
use crate::terminal::{Style, Terminal, Warn};
use crate::{answer, console};
use anyhow::{Context, Result, anyhow};
use modem_core::{FRAME_SAMPLES, Frame, Tables};
use modem_proto::call::VehicleConfig;
use modem_text::msd::{Document, Payload};
use serde_json::json;
use std::io::{self, Write};
use std::net::{IpAddr, Ipv4Addr, SocketAddr, TcpListener, UdpSocket};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::oneshot;

const ANY_PORT: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 0);
/// The country code 999 is not assigned.
const NUMBER: &str = "+9990000112";

/// Runs until the process is told to stop. The first event, `demo`, has the console's `link`.
pub fn run(tables: Tables<'static>, terminal: Terminal) -> Result<()> {
    let runtime = tokio::runtime::Runtime::new()?;
    let desk = runtime.block_on(desk::open(ANY_PORT, |_| Some(Arc::new(Silent))))?;
    // The call centre and the vehicle each need the other's address, so one is chosen beforehand.
    let vehicle = free_address().context("there is no free port on loopback")?;
    let secret = Secret::write()?;
    let settings = answer::Settings {
        console: Some(console::Settings { address: ANY_PORT, token_file: secret.file.clone(), tiles: None }),
        desks: vec![destination(&format!("simulated-desk@{desk}"))?],
        trunk: Some(destination(&vehicle.to_string())?),
        ..answer::Settings::small(ANY_PORT)
    };

    let warn = terminal.warn;
    let (listens, centre) = oneshot::channel::<String>();
    runtime.spawn(async move {
        let Ok(centre) = centre.await else { return };
        if let Err(error) = crash(&centre, vehicle, tables, warn).await {
            warn(format!("the simulated vehicle cannot call: {error:#}"));
        }
    });
    let start = Some(Start { token: secret.token.clone(), file: secret.file.clone(), listens });
    let events = Box::new(Narrator { terminal, start });
    answer::run(settings, tables, Terminal { events, style: Style::Json, warn })
}

fn destination(address: &str) -> Result<Destination> {
    format!("sip:{address}").parse().map_err(|error| anyhow!("{address}: {error}"))
}

/// Free for both UDP and TCP.
fn free_address() -> Option<SocketAddr> {
    const TRIES: usize = 16;
    (0..TRIES).find_map(|_| {
        let listener = TcpListener::bind(ANY_PORT).ok()?;
        UdpSocket::bind(listener.local_addr().ok()?).ok()?.local_addr().ok()
    })
}

/// The vehicle stays on the line until it is cleared down, and then answers call-backs for as long as a real one.
async fn crash(centre: &str, address: SocketAddr, tables: Tables<'static>, warn: Warn) -> Result<()> {
    let settings = dial::Settings {
        name: Some("Simulated crash".into()),
        listen: Some(address),
        call_back: Some(Duration::from_millis(VehicleConfig::DEFAULT.t9.into())),
        ..dial::Settings::emergency(destination(centre)?, Mode::Ims)
    };
    let caller = Caller { number: NUMBER.into(), payload: msd()?, occupant: Some(Arc::new(Silent)) };
    let unseen = Terminal { events: Box::new(io::sink()), style: Style::Json, warn };
    let fleet = Fleet::open(settings, tables, unseen).await?;
    // How its calls go is on the console.
    series::run(&fleet, [caller].into_iter()).await;
    if !fleet.stop.is_due() {
        warn("the simulated vehicle answers no more call-backs: start the demo again for a new crash".into());
    }
    Ok(())
}

fn msd() -> Result<Payload> {
    let fields = json!({
        "vin": "ZZZEXAMPLE0000112",
        "automatic": true,
        "timestamp": jiff::Timestamp::now().as_second(),
        "latitude_deg": 47.2692,
        "longitude_deg": 11.4041,
        "position_trusted": true,
        "heading_deg": 64,
        "recent_positions": [
            {"latitude_delta": -6, "longitude_delta": -17},
            {"latitude_delta": -9, "longitude_delta": -14},
        ],
        "propulsion": ["gasoline", "electric"],
        "occupants": 2,
    });
    Ok(Payload { bytes: Document::from_json(&fields.to_string())?.to_msd()?.encode()?.to_vec() })
}

/// Somebody who stays on the line, and says nothing.
struct Silent;

impl Operator for Silent {
    fn speak(&self) -> Frame {
        [0; FRAME_SAMPLES]
    }
}

impl Occupant for Silent {
    fn converse(&self, _heard: &Frame) -> Frame {
        self.speak()
    }

    fn stays(&self) -> bool {
        true
    }
}

/// A random token, in a file until the call centre has read it or has failed to start.
struct Secret {
    token: String,
    file: PathBuf,
}

impl Secret {
    fn write() -> Result<Self> {
        let file = std::env::temp_dir().join(format!("ecall-demo-{}", token()));
        let secret = Self { token: token() + &token(), file };
        let written =
            create_private(&secret.file).and_then(|mut file| file.write_all(secret.token.as_bytes()));
        written.with_context(|| format!("cannot write {}", secret.file.display()))?;
        Ok(secret)
    }
}

impl Drop for Secret {
    fn drop(&mut self) {
        let _ = std::fs::remove_file(&self.file);
    }
}

/// What waits for the call centre to listen.
struct Start {
    token: String,
    file: PathBuf,
    listens: oneshot::Sender<String>,
}

/// Passes the call centre's events on, with the link in place of the first.
struct Narrator {
    terminal: Terminal,
    start: Option<Start>,
}

impl Write for Narrator {
    /// The log writes one whole line at a time.
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let mut event: Event = serde_json::from_slice(line)?;
        if let Some(Start { token, file, listens }) = self.start.take_if(|_| event.name() == "listening") {
            let _ = std::fs::remove_file(file);
            let [centre, console] =
                ["address", "console"].map(|name| event.get(name).as_str().unwrap_or_default());
            let _ = listens.send(centre.into());
            let link = format!("http://{console}/#token={token}");
            let text =
                format!("the crash, the vehicle and the desk are all simulated. Ctrl-C stops. Open {link}");
            event = Event::new("demo", text).with("link", link);
        }
        self.terminal.events.write_all(event.line(self.terminal.style).as_bytes())?;
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.terminal.events.flush()
    }
}
