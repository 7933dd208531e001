//! Finds the traces of an adaptive jitter buffer: timing that jumps again and again.

use crate::downlink::MESSAGE_SAMPLES;
use crate::monitor::{Burst, Content};
use modem_core::{FRAME_SAMPLES, LONGEST_JUMP, RESTART_SHIFT, SAMPLE_RATE};

/// From one message to the next, a clock's drift moves the timing by less.
const LEAST_JUMP: i32 = 9;
/// Our PSAP moves its messages by these on purpose.
const SHIFTS: [i32; 2] = [RESTART_SHIFT as i32, RESTART_SHIFT as i32 - FRAME_SAMPLES as i32];
/// The bursts among which the next one of the same track is looked for.
const NEIGHBOURS: usize = 4;

/// The samples by which the timing jumps, within the transmissions and from one message to its repeat.
pub fn jumps(bursts: &[Burst]) -> Vec<i32> {
    let mut jumps = Vec::new();
    for (index, burst) in bursts.iter().enumerate().filter(|(_, burst)| !burst.is_doubtful()) {
        if let Content::Transmission(sent) = &burst.content {
            jumps.extend(sent.jumps.iter().map(|jump| jump.samples));
        }
        let next = bursts[index + 1..].iter().take(NEIGHBOURS).find(|next| next.track == burst.track);
        jumps.extend(next.and_then(|next| jump_to_repeat(burst, next)));
    }
    jumps
}

fn jump_to_repeat(burst: &Burst, next: &Burst) -> Option<i32> {
    let is_repeat = burst.message().is_some() && next.message() == burst.message() && !next.is_doubtful();
    let jump = ((next.start_s - burst.start_s) * SAMPLE_RATE as f64).round() as i32 - MESSAGE_SAMPLES as i32;
    let is_shift = SHIFTS.iter().any(|shift| (jump - shift).abs() < LEAST_JUMP);
    // A concealed frame repeats part of the message, a frame late.
    let is_whole_frames = jump % FRAME_SAMPLES as i32 == 0;
    (is_repeat && !is_shift && !is_whole_frames && (LEAST_JUMP..=LONGEST_JUMP).contains(&jump.abs()))
        .then_some(jump)
}
