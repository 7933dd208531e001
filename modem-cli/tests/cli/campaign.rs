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
fn a_campaign_takes_a_size_and_a_push_and_times_from_the_connection() {
    let folder = Folder::new();
    let [whole, short, filled, pushed] = ["", " --msd-bytes 38", " --msd-bytes 38 --padding FF", " --push"]
        .map(|more| folder.json(&format!("campaign --set campaign --only gsm-fr --calls 2{more}")));
    let figure = |report: &serde_json::Value, name| report["sets"][0]["lines"][0][name].as_f64().unwrap();
    assert!(figure(&short, "mean_s") < figure(&filled, "mean_s"));
    assert!(figure(&pushed, "from_connection_s") > figure(&whole, "from_connection_s") + 0.4);
    assert_eq!(figure(&pushed, "within_4_s"), 1.0);
    assert_eq!((&filled["msd_bytes"], &filled["padding"]), (&38.into(), &255.into()));
    folder.fails("campaign --msd-bytes 141", 2, "140");
    folder.fails("campaign --padding 100", 2, "one byte in hex");
    folder.fails("campaign --bearer ctm --push", 2, "in-band modem only");
}

#[test]
fn a_soak_reports_its_calls() {
    if available("the AMR libraries", Codec::all().iter().all(|codec| codec.check_available().is_ok())) {
        let report = Folder::new().json("soak msd --calls 10");
        assert_eq!((&report["calls"], &report["wrong"]), (&10.into(), &0.into()));
        for count in ["no_ack", "false_acks", "wrong_bits"] {
            assert_eq!(report[count], 0, "{count}");
        }
        let again = Folder::new().json("soak msd --only 9,8,7,6,5,4,3,2,1,0 --skip-acks");
        for figure in ["calls", "mean_s", "wrong_crc_trials", "lost_calls"] {
            assert_eq!(again.get(figure), Some(&report[figure]), "{figure}");
        }
        assert_eq!(again.get("false_acks"), None);
    }
}
