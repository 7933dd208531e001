//! The flags that say what goes wrong in an IMS eCall.

use modem_sim::{FailedDomain, Ims, ImsCentre};

#[derive(clap::ValueEnum, Clone, Copy)]
enum Domain {
    /// The network refuses the INVITE, so the call is circuit-switched
    Ims,
    /// The network does not announce IMS eCall, so the circuit comes first. Then the call goes over IMS, with
    /// the MSD in-band
    Circuit,
}

#[derive(clap::Args)]
#[group(id = "ims")]
#[command(next_help_heading = "With --bearer ims")]
pub struct Flags {
    /// The call centre answers with no acknowledgement, so the MSD goes in-band in the same call
    #[arg(long)]
    legacy_centre: bool,
    /// Attempts in this domain fail, and the vehicle tries the other at once
    #[arg(long, value_name = "DOMAIN")]
    failed_domain: Option<Domain>,
    /// The call centre acknowledges the MSD but is busy, so the vehicle does not dial again
    #[arg(long)]
    pub busy: bool,
}

impl Flags {
    pub fn script(&self) -> Ims {
        let mut ims = Ims::default();
        if self.legacy_centre {
            ims.centre = ImsCentre::Legacy;
        } else if self.busy {
            ims.centre = ImsCentre::Busy;
        }
        ims.failed_domain = self.failed_domain.map(|domain| match domain {
            Domain::Ims => FailedDomain::Ims,
            Domain::Circuit => FailedDomain::Circuit,
        });
        ims
    }

    /// Whether the call centre gets no MSD from an INVITE.
    pub fn force_modem(&self) -> bool {
        self.legacy_centre || self.failed_domain.is_some()
    }
}
