//! Which calls to make.

use c_tests::Yardstick;
use modem_core::MSD_BYTES;
use modem_sim::campaign::{Cell, Setup, gateway_cells, hard_cells, packet_cells, standard_cells};
use std::path::PathBuf;

/// One IVS against the peer's PSAP and ours, on the same seeds
#[derive(clap::Parser)]
pub struct Plan {
    /// Calls a cell
    #[arg(default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..))]
    pub calls: u32,
    /// The same seed gives the same figures
    #[arg(default_value_t = 1)]
    pub seed: u64,
    /// Which lines
    #[arg(default_value = "campaign")]
    pub set: Set,
    /// Random bytes in each MSD
    #[arg(long, default_value_t = MSD_BYTES as u8, value_parser = clap::value_parser!(u8).range(..=MSD_BYTES as i64))]
    msd_bytes: u8,
    /// The byte that fills the rest, in hex
    #[arg(long, default_value = "00", value_parser = |text: &str| u8::from_str_radix(text, 16))]
    padding: u8,
    /// The vehicle pushes. Otherwise the call centre pulls
    #[arg(long)]
    push: bool,
    /// Which PSAPs to run. Without the peer's, no time is compared
    #[arg(long, value_delimiter = ',', default_value = "peer,standard,eager")]
    psaps: Vec<Answerer>,
    /// Whose IVS calls them
    #[arg(long, default_value = "peer")]
    pub ivs: Caller,
    /// Only the lines whose name holds this text
    #[arg(long, default_value = "", hide_default_value = true)]
    pub only: String,
    /// The program built from c-tests/neteq.cpp, to take the place of the simulator's jitter buffer
    #[arg(long)]
    pub neteq: Option<PathBuf>,
    /// Your copy of TS 26.268, which `peer` then stands for. `make campaign REF=...` builds it and gives this
    #[arg(long = "ref", value_name = "REF", requires = "ref_out")]
    download: Option<PathBuf>,
    /// The folder in which that copy was built
    #[arg(long, requires = "download")]
    ref_out: Option<PathBuf>,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
pub enum Set {
    #[value(alias = "standard")]
    Campaign,
    Hard,
    Gateway,
    Packet,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
pub enum Caller {
    Peer,
    /// Ours, with eager timing
    Eager,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
pub enum Answerer {
    Peer,
    Standard,
    Eager,
}

impl Answerer {
    pub fn name(self, yardstick: &Yardstick) -> &'static str {
        match self {
            Self::Peer => yardstick.name(),
            Self::Standard => "ours, standard",
            Self::Eager => "ours, eager",
        }
    }
}

impl Plan {
    pub fn yardstick(&self) -> Result<Yardstick, String> {
        match (&self.download, &self.ref_out) {
            (Some(download), Some(folder)) => Yardstick::load(download, folder),
            _ => Ok(Yardstick::peer()),
        }
    }

    pub fn cells(&self) -> Vec<Cell> {
        let mut cells = match self.set {
            Set::Campaign => standard_cells(),
            Set::Hard => hard_cells(),
            Set::Gateway => gateway_cells(),
            Set::Packet => packet_cells(),
        };
        cells.retain(|cell| cell.name.contains(&self.only));
        cells
    }

    /// Each once, and in the table's order.
    pub fn psaps(&self) -> Vec<Answerer> {
        let all = [Answerer::Peer, Answerer::Standard, Answerer::Eager];
        all.into_iter().filter(|psap| self.psaps.contains(psap)).collect()
    }

    pub fn setup(&self) -> Setup {
        let mut setup = Setup::DEFAULT;
        setup.msd_bytes = self.msd_bytes.into();
        setup.padding = self.padding;
        setup.push = self.push;
        setup
    }
}
