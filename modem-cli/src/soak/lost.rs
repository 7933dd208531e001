//! A call that the soak test lost: its line, and how far it came.

use modem_sim::campaign::{Course, impaired_cell, impairments};
use serde::Serialize;
use std::fmt;

#[derive(Serialize)]
pub struct LostCall {
    call: u32,
    line: String,
    /// The fields below, in words.
    course: String,
    ivs_locked: bool,
    fast_transmissions: u32,
    robust_transmissions: u32,
    ivs_timeouts: u32,
    syncs: u32,
    failed_receptions: u32,
    wrong_crc_trials: u32,
}

impl LostCall {
    pub fn new(seed: u64, call: u32, course: Course) -> Self {
        Self {
            call,
            line: impairments(&impaired_cell(seed, call).line),
            course: in_words(course),
            ivs_locked: course.ivs_locked,
            fast_transmissions: course.fast_transmissions,
            robust_transmissions: course.robust_transmissions,
            ivs_timeouts: course.ivs_timeouts,
            syncs: course.syncs,
            failed_receptions: course.failed_receptions,
            wrong_crc_trials: course.wrong_crc_trials,
        }
    }
}

impl fmt::Display for LostCall {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "lost call {}: {}\n  {}", self.call, self.line, self.course)
    }
}

fn in_words(course: Course) -> String {
    let Course { fast_transmissions: fast, robust_transmissions: robust, ivs_timeouts, .. } = course;
    let Course { syncs, failed_receptions, wrong_crc_trials, .. } = course;
    if !course.ivs_locked {
        return "the IVS never locked".into();
    }
    if fast + robust == 0 {
        return format!("the IVS locked, but never began; false sync frames at the PSAP: {syncs}");
    }
    let psap = match syncs {
        0 => "the PSAP never found a sync frame".into(),
        _ => format!("sync frames found: {syncs}; failed receptions: {failed_receptions}"),
    };
    format!(
        "transmissions: {fast} fast, {robust} robust, {ivs_timeouts} given up; {psap}; CRC trials: {wrong_crc_trials}"
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_words_name_the_step_that_was_not_reached() {
        let mut course = Course::default();
        assert!(in_words(course).contains("never locked"));
        course.ivs_locked = true;
        assert!(in_words(course).contains("never began"));
        course.robust_transmissions = 2;
        assert!(in_words(course).contains("0 fast, 2 robust, 0 given up; the PSAP never found a sync frame"));
        course.syncs = 2;
        course.failed_receptions = 1;
        assert!(in_words(course).contains("sync frames found: 2; failed receptions: 1"));
    }
}
