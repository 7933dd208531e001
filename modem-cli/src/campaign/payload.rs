//! The arguments that say what each call of a campaign or a soak test sends.

use modem_core::MSD_BYTES;
use modem_sim::campaign::Setup;

#[derive(clap::Args, serde::Serialize, Clone, Copy)]
pub struct Payload {
    /// Random bytes in each MSD, at most 140. A real one has about 38
    #[arg(long, value_name = "N", default_value_t = MSD_BYTES as u8, value_parser = clap::value_parser!(u8).range(..=MSD_BYTES as i64))]
    msd_bytes: u8,
    /// The byte that fills the rest of the 140
    #[arg(long, value_name = "HEX", default_value = "00", value_parser = hex_byte)]
    padding: u8,
}

impl Payload {
    pub fn setup(self) -> Setup {
        let mut setup = Setup::DEFAULT;
        setup.msd_bytes = self.msd_bytes.into();
        setup.padding = self.padding;
        setup
    }
}

fn hex_byte(text: &str) -> Result<u8, &'static str> {
    u8::from_str_radix(text, 16).map_err(|_| "it must be one byte in hex, from 00 to FF")
}
