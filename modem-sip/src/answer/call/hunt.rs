//! Which desk to ring next, and with which form of INVITE. It knows nothing of SIP or of the clock.
//!
//! The rules, which the test searches for a breach of:
//! 1. The hunt never ends, and within any three tries moves on to the next desk.
//! 2. It never comes back to the first desk without a pause.
//! 3. A desk that understands only a plainer form is rung with it within three rounds, however it refuses the others.
//! 4. A desk that has understood a form is never given a plainer one.
//! 5. A desk that is only slow to respond is reached in the end, but delays no desk that responds.

const MAX_DOUBLINGS: usize = 3;

/// The INVITEs that a desk may understand, the richest first.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Form {
    /// RFC 8147's: the URN is the request URI, and a Route names the desk.
    Routed,
    /// The desk is the request URI, and the URN is in To.
    Addressed,
    /// For any phone: the desk in both, and SDP alone. The MSD follows by INFO.
    Plain,
}

impl Form {
    fn plainer(self) -> Option<Self> {
        match self {
            Self::Routed => Some(Self::Addressed),
            Self::Addressed => Some(Self::Plain),
            Self::Plain => None,
        }
    }
}

/// How a try failed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Miss {
    /// Busy, declined or not answered: the desk understood.
    Unavailable,
    /// Refused in a way that a plainer INVITE may mend.
    NotUnderstood,
    /// No response at all. The desk may be down, or may have dropped what it could not parse.
    Silent,
}

impl Miss {
    pub fn of(status: u16) -> Self {
        match status {
            480 | 482 | 483 | 486 | 487 | 600 | 603 => Self::Unavailable,
            408 | 502..=504 => Self::Silent,
            _ => Self::NotUnderstood,
        }
    }
}

#[derive(Clone)]
pub struct Hunt {
    /// For each desk.
    forms: Vec<Form>,
    desk: usize,
    /// The tries in a row that have met with silence.
    silences: usize,
}

impl Hunt {
    pub fn new(desks: usize) -> Self {
        Self { forms: vec![Form::Routed; desks], desk: 0, silences: 0 }
    }

    /// The desk to ring now, counted from 0.
    pub fn current(&self) -> (usize, Form) {
        (self.desk, self.forms[self.desk])
    }

    /// How many times the usual wait a desk gets for its first response. It doubles with each round of silence.
    pub fn patience(&self) -> u32 {
        1 << (self.silences / self.forms.len()).min(MAX_DOUBLINGS)
    }

    /// Moves on, and says whether a round has ended, so that a pause is due.
    pub fn miss(&mut self, miss: Miss) -> bool {
        self.silences = if miss == Miss::Silent { self.silences.saturating_add(1) } else { 0 };
        let form = &mut self.forms[self.desk];
        let plainer = form.plainer();
        if miss != Miss::Unavailable {
            *form = plainer.unwrap_or(Form::Routed);
        }
        if miss == Miss::NotUnderstood && plainer.is_some() {
            return false;
        }
        self.desk = (self.desk + 1) % self.forms.len();
        self.desk == 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MISSES: [Miss; 3] = [Miss::Unavailable, Miss::NotUnderstood, Miss::Silent];

    /// Takes every sequence of misses.
    fn search(hunt: &Hunt, depth: usize, tries_here: usize) {
        let (desk, form) = hunt.current();
        assert!(tries_here < 3, "rule 1");
        for miss in MISSES.into_iter().filter(|_| depth > 0) {
            let mut next = hunt.clone();
            let pauses = next.miss(miss);
            let stays = next.desk == desk && !pauses;
            assert!(stays || next.desk == (desk + 1) % hunt.forms.len(), "rule 1");
            assert!(stays || pauses == (next.desk == 0), "rule 2");
            assert!(miss != Miss::Unavailable || next.forms[desk] == form, "rule 4");
            assert!(miss == Miss::Silent || next.patience() == 1, "rule 5");
            search(&next, depth - 1, if stays { tries_here + 1 } else { 0 });
        }
        let mut unheard = hunt.clone();
        (0..MAX_DOUBLINGS * hunt.forms.len()).for_each(|_| _ = unheard.miss(Miss::Silent));
        assert_eq!(unheard.patience(), 8, "rule 5");
        // From here on, each desk in turn takes one form and refuses the others in one way.
        for (wanted, refusal) in [Form::Routed, Form::Addressed, Form::Plain]
            .into_iter()
            .flat_map(|form| [(form, MISSES[1]), (form, MISSES[2])])
        {
            for desk in 0..hunt.forms.len() {
                let (mut hunt, mut rounds) = (hunt.clone(), 0);
                while hunt.current() != (desk, wanted) {
                    rounds += usize::from(hunt.miss(refusal));
                    assert!(rounds <= 3, "rule 3");
                }
            }
        }
    }

    #[test]
    fn no_sequence_of_misses_breaks_a_rule() {
        (1..=3).for_each(|desks| search(&Hunt::new(desks), 8, 0));
    }
}
