//! Which desks are left to ring in this round, and with which form of INVITE. It knows nothing of SIP or of the clock.
//!
//! The rules, which the test searches for a breach of, in whatever order the desks are chosen:
//! 1. The hunt never ends, and within any three tries moves on to the next desk.
//! 2. It never comes back to a desk without a pause.
//! 3. A desk that understands only one form is rung with it within three rounds, however it refuses the others.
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
    /// For any phone: the desk in both, and SDP alone.
    Plain,
}

/// How a try failed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Miss {
    /// The desk understood, and would have turned any caller away.
    Busy,
    /// Declined or not answered: the desk understood.
    Unavailable,
    /// Refused in a way that a plainer INVITE may mend.
    NotUnderstood,
    /// It cannot read a multipart body.
    BodyNotUnderstood,
    /// No response at all. The desk may be down, or may have dropped what it could not parse.
    Silent,
}

impl Miss {
    pub fn of(status: u16) -> Self {
        match status {
            480 | 486 | 600 => Self::Busy,
            482 | 483 | 487 | 603 => Self::Unavailable,
            408 | 502..=504 => Self::Silent,
            415 => Self::BodyNotUnderstood,
            _ => Self::NotUnderstood,
        }
    }
}

/// What follows a miss.
#[derive(Clone, Copy, PartialEq)]
pub enum Next {
    SameDesk,
    OtherDesk,
    /// The round has ended.
    Pause,
}

#[derive(Clone)]
pub struct Hunt {
    /// For each desk.
    forms: Vec<Form>,
    untried: Vec<bool>,
    /// The tries in a row that have met with silence.
    silences: usize,
}

impl Hunt {
    /// A desk that has just been `lost` is left out of the first round, unless there is no other.
    pub fn new(forms: Vec<Form>, lost: Option<usize>) -> Self {
        let untried = (0..forms.len()).map(|desk| Some(desk) != lost || forms.len() == 1).collect();
        Self { forms, untried, silences: 0 }
    }

    pub fn untried(&self) -> &[bool] {
        &self.untried
    }

    pub fn form(&self, desk: usize) -> Form {
        self.forms[desk]
    }

    /// How many times the usual wait a desk gets for its first response. It doubles with each round of silence.
    pub fn patience(&self) -> u32 {
        1 << (self.silences / self.forms.len()).min(MAX_DOUBLINGS)
    }

    /// Gives up the desks that are left.
    pub fn end_round(&mut self) {
        self.untried.fill(true);
    }

    pub fn miss(&mut self, desk: usize, miss: Miss) -> Next {
        self.silences = if miss == Miss::Silent { self.silences.saturating_add(1) } else { 0 };
        let before = self.forms[desk];
        self.forms[desk] = match (miss, before) {
            (Miss::Busy | Miss::Unavailable, form) => form,
            (_, Form::Plain) => Form::Routed,
            (Miss::BodyNotUnderstood, _) | (_, Form::Addressed) => Form::Plain,
            (_, Form::Routed) => Form::Addressed,
        };
        if miss != Miss::Silent && self.forms[desk] > before {
            return Next::SameDesk;
        }
        self.untried[desk] = false;
        if self.untried.contains(&true) {
            return Next::OtherDesk;
        }
        self.end_round();
        Next::Pause
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MISSES: [Miss; 4] = [Miss::Busy, Miss::NotUnderstood, Miss::BodyNotUnderstood, Miss::Silent];

    fn untried(hunt: &Hunt) -> impl Iterator<Item = usize> {
        (0..hunt.forms.len()).filter(|&desk| hunt.untried[desk])
    }

    /// Takes every sequence of desks and misses. `rung` are those that this round has left behind.
    fn search(hunt: &Hunt, desk: usize, depth: usize, tries_here: usize, rung: &[usize]) {
        assert!(tries_here < 3, "rule 1");
        assert!(!rung.contains(&desk), "rule 2");
        for miss in MISSES.into_iter().filter(|_| depth > 0) {
            let mut after = hunt.clone();
            let next = after.miss(desk, miss);
            assert!(untried(&after).count() > 0, "rule 1");
            assert!(miss != Miss::Busy || after.form(desk) == hunt.form(desk), "rule 4");
            assert!(miss == Miss::Silent || after.patience() == 1, "rule 5");
            let rung = if next == Next::Pause { Vec::new() } else { [rung, &[desk]].concat() };
            match next {
                Next::SameDesk => search(&after, desk, depth - 1, tries_here + 1, &rung[..rung.len() - 1]),
                _ => untried(&after).for_each(|desk| search(&after, desk, depth - 1, 0, &rung)),
            }
        }
        let mut unheard = hunt.clone();
        (0..MAX_DOUBLINGS * hunt.forms.len()).for_each(|_| _ = unheard.miss(desk, Miss::Silent));
        assert_eq!(unheard.patience(), 8, "rule 5");
        // From here on, this desk takes one form and refuses the others in one way.
        let wishes = [Form::Routed, Form::Addressed, Form::Plain]
            .into_iter()
            .flat_map(|form| [(form, Miss::NotUnderstood), (form, Miss::Silent)]);
        for (wanted, refusal) in wishes.chain([(Form::Plain, Miss::BodyNotUnderstood)]) {
            let mut hunt = hunt.clone();
            let mut rounds = 1;
            while hunt.form(desk) != wanted {
                rounds += usize::from(hunt.miss(desk, refusal) != Next::SameDesk);
                assert!(rounds <= 3, "rule 3");
            }
        }
    }

    #[test]
    fn no_sequence_of_misses_breaks_a_rule() {
        (1..=3).for_each(|desks| search(&Hunt::new(vec![Form::Routed; desks], None), 0, 6, 0, &[]));
    }
}
