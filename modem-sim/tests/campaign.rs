//! Delivery on the campaign's lines.

use modem_proto::{Ivs, IvsConfig, Psap, PsapConfig, Tables, Timing};
use modem_sim::campaign::{Summary, Trial, standard_cells};

#[test]
#[ignore = "takes 20 s and needs libopencore-amrnb"]
fn twenty_calls_a_cell_lose_none_and_take_at_most_2_4_seconds() {
    let mut outcomes = Vec::new();
    for cell in standard_cells() {
        for call in 0..20 {
            let trial = Trial::new(&cell, 1, call).unwrap();
            let mut ivs = Ivs::new(Tables::stand_in(), IvsConfig::new(Timing::Standard));
            let mut psap = Psap::new(Tables::stand_in(), PsapConfig::new(Timing::Standard));
            ivs.set_msd(trial.msd()).unwrap();
            psap.request();
            outcomes.push(trial.run(&mut ivs, &mut psap));
        }
    }
    let summary = Summary::of(&outcomes);
    assert!(summary.lost == 0 && summary.wrong == 0 && summary.mean <= 2.4, "{summary:?}");
}
