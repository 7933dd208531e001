//! How long an eager PSAP goes on acknowledging, past its count, a vehicle that is still sending.

/// The most ACKs past the counts for one MSD, of both kinds together: 10 s.
pub(super) const MOST_REPEATS: u8 = 25;
/// Messages for which one sync fragment shows that the vehicle is sending. On a good line it stops at
/// the second ACK of five, so with any more than this, speech would wait.
const GOOD_LINE_PATIENCE: u8 = 2;
/// The same where fragments are far apart, or have gone missing.
const UNSTEADY_LINE_PATIENCE: u8 = 4;
/// The same once the counts have gone unheard. A vehicle that has given up sending still listens.
pub(super) const BAD_LINE_PATIENCE: u8 = 6;
/// The offset against the codec's frames may be what wrecks the ACKs, so it changes after this many.
const REPEATS_PER_OFFSET: u8 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Repeats {
    /// Messages for which the vehicle still counts as sending.
    patience: u8,
    left: u8,
}

impl Repeats {
    /// For when no MSD has been received, or the vehicle has gone on to another.
    pub(super) const NONE: Self = Self { patience: 0, left: 0 };
    /// For an MSD that has just been received.
    pub(super) const ALL: Self = Self { patience: 0, left: MOST_REPEATS };

    /// A sync fragment has arrived. It `is_prompt` if the next one can be counted on soon.
    pub(super) fn hear_vehicle(&mut self, is_prompt: bool) {
        self.patience = if self.spent() > 0 {
            BAD_LINE_PATIENCE
        } else if is_prompt {
            GOOD_LINE_PATIENCE
        } else {
            UNSTEADY_LINE_PATIENCE
        };
    }

    pub(super) fn is_due(self) -> bool {
        self.patience > 0 && self.left > 0
    }

    pub(super) fn needs_new_offset(self) -> bool {
        self.spent().is_multiple_of(REPEATS_PER_OFFSET)
    }

    fn spent(self) -> u8 {
        MOST_REPEATS.saturating_sub(self.left)
    }

    pub(super) fn spend_one(&mut self) {
        self.left = self.left.saturating_sub(1);
    }

    /// Time passes in messages sent, so the repeats end even when no audio arrives.
    pub(super) fn pass_message(&mut self) {
        self.patience = self.patience.saturating_sub(1);
    }
}
