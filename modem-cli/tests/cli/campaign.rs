//! `campaign` and `soak`.

use crate::support::{Folder, available};
use modem_sim::Codec;

#[test]
fn a_campaign_gives_a_table_json_and_a_plot() {
    let folder = Folder::new();
    let arguments = "campaign --set campaign --only gsm-fr --calls 4";
    assert!(folder.ok(&format!("{arguments} --svg plot.svg")).contains("gsm-fr, 10% lost"));
    assert_eq!(String::from_utf8(folder.read("plot.svg")).unwrap().matches("<circle").count(), 4);
    let [eager, standard] =
        ["eager", "standard"].map(|timing| folder.json(&format!("{arguments} --timing {timing}")));
    assert_eq!(
        (&eager["sets"][0]["total"]["calls"], &eager["sets"][0]["total"]["lost"]),
        (&12.into(), &0.into())
    );
    let mean = |report: &serde_json::Value| report["sets"][0]["lines"][0]["mean_s"].as_f64().unwrap();
    assert!(mean(&eager) < 1.52 && (1.55..1.6).contains(&mean(&standard)));
    folder.fails("campaign --only nothing", 2, "no line's name");
}

#[test]
fn a_soak_reports_its_calls() {
    if available("the AMR libraries", Codec::all().iter().all(|codec| codec.check_available().is_ok())) {
        let report = Folder::new().json("soak msd --calls 10");
        assert_eq!((&report["calls"], &report["wrong"]), (&10.into(), &0.into()));
        for count in ["no_ack", "false_acks", "wrong_bits"] {
            assert_eq!(report[count], 0, "{count}");
        }
    }
}
