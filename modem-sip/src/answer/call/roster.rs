//! What all calls know of the desks: which are free, what each understands, and whose turn it is.
//!
//! A desk may be one phone or a whole exchange, and only its responses tell which. So any desk may be rung by many
//! calls at once, until it says that it is busy, or has just ended a call. Then the turn is the longest waiting caller's.
//!
//! The rules, which the test searches for a breach of:
//! 1. No desk that is in a call is rung while the caller has a free one left to try.
//! 2. A desk that was busy goes to no caller while one who has waited longer has nowhere to ring.
//! 3. The caller who has waited longest can always ring.
//! 4. A test call comes after every emergency, and gives way to one that needs its desk.

use super::hunt::Form;
use crate::shared::lock;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

/// The lower comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    is_test: bool,
    arrival: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Place {
    Absent,
    /// For its turn, or for a desk that was busy.
    Waiting,
    /// After a refusal that may be its own fault, and so must not keep others from an exchange.
    Pausing,
    /// The desk may yet turn it away.
    Trying(usize),
    Ringing(usize),
    Talking(usize),
}

impl Place {
    fn desk(self) -> Option<usize> {
        match self {
            Self::Absent | Self::Waiting | Self::Pausing => None,
            Self::Trying(desk) | Self::Ringing(desk) | Self::Talking(desk) => Some(desk),
        }
    }
}

#[derive(Clone)]
struct Desk {
    uri: String,
    form: Form,
    conversations: usize,
    /// Whether callers must take turns at it.
    is_contested: bool,
    /// Whether a call has left it with no conversation, and nobody has tried it since.
    is_fresh: bool,
}

#[derive(Clone)]
struct Caller {
    desks: Vec<usize>,
    place: Place,
    /// The step at which it came to its desk.
    since: u64,
    must_give_way: bool,
}

#[derive(Clone, Default)]
struct State {
    desks: Vec<Desk>,
    callers: BTreeMap<Rank, Caller>,
    /// Counts arrivals and tries.
    steps: u64,
}

/// What a call should do that has not asked.
#[derive(Debug, PartialEq)]
pub enum Advice {
    /// To a desk that has just become free.
    Move(usize),
    GiveWay,
}

impl State {
    fn join(&mut self, uris: &[String], is_test: bool) -> Rank {
        let desks = uris.iter().map(|uri| self.desk_named(uri)).collect();
        self.steps += 1;
        let rank = Rank { is_test, arrival: self.steps };
        self.callers.insert(rank, Caller { desks, place: Place::Absent, since: 0, must_give_way: false });
        rank
    }

    fn desk_named(&mut self, uri: &str) -> usize {
        self.desks.iter().position(|desk| desk.uri == uri).unwrap_or_else(|| {
            let uri = uri.into();
            let form = Form::Routed;
            self.desks.push(Desk { uri, form, conversations: 0, is_contested: false, is_fresh: false });
            self.desks.len() - 1
        })
    }

    /// Those before `rank` who may ring this desk.
    fn ahead(&self, rank: Rank, desk: usize) -> impl Iterator<Item = Place> {
        let callers = self.callers.range(..rank).map(|(_, caller)| caller);
        callers.filter(move |caller| caller.desks.contains(&desk)).map(|caller| caller.place)
    }

    /// Whether this is a test call, and an emergency that has no operator yet may need the desk.
    fn follows_emergency(&self, rank: Rank, desk: usize) -> bool {
        let first_test = Rank { is_test: true, arrival: 0 };
        rank.is_test
            && self.ahead(first_test, desk).any(|place| !matches!(place, Place::Absent | Place::Talking(_)))
    }

    fn has_turn(&self, rank: Rank, desk: usize) -> bool {
        let Desk { is_contested, conversations, .. } = self.desks[desk];
        if self.follows_emergency(rank, desk) {
            return false;
        }
        let is_strict = is_contested || rank.is_test;
        let holds_up = |place| match place {
            Place::Waiting => is_strict || conversations > 0,
            Place::Pausing | Place::Trying(_) => is_strict,
            Place::Absent | Place::Ringing(_) | Place::Talking(_) => false,
        };
        !self.ahead(rank, desk).any(holds_up)
    }

    /// Only a try shows when a call that is not ours has ended. So callers do not all wait behind a conversation
    /// while a desk is in such a call.
    fn must_look_elsewhere(&self, rank: Rank, desk: usize) -> bool {
        let is_in_other_call =
            |&desk: &usize| self.desks[desk].is_contested && self.desks[desk].conversations == 0;
        self.desks[desk].conversations > 0
            && self.callers[&rank].desks.iter().any(is_in_other_call)
            && self
                .ahead(rank, desk)
                .any(|place| place == Place::Ringing(desk) || place == Place::Trying(desk))
    }

    /// The lower, the likelier that somebody picks up.
    fn load(&self, desk: usize) -> u8 {
        let at_desk = self.callers.iter().filter(|(_, caller)| caller.place.desk() == Some(desk));
        let weight = |(rank, caller): (&Rank, &Caller)| match caller.place {
            _ if rank.is_test => 1,
            Place::Talking(_) => 3,
            _ => 2,
        };
        at_desk.map(weight).max().unwrap_or(0)
    }

    fn choose(&self, rank: Rank, untried: &[bool]) -> Option<usize> {
        let desks = &self.callers[&rank].desks;
        let is_open = |desk| self.has_turn(rank, desk) && !self.must_look_elsewhere(rank, desk);
        let open = (0..desks.len()).filter(|&choice| untried[choice] && is_open(desks[choice]));
        open.min_by_key(|&choice| self.load(desks[choice]))
    }

    fn take(&mut self, rank: Rank, choice: usize) {
        let desk = self.callers[&rank].desks[choice];
        // An older caller who has yet to hear of it keeps the claim.
        let was_fresh =
            self.desks[desk].is_fresh && !self.ahead(rank, desk).any(|place| self.is_stuck(place));
        self.desks[desk].is_fresh &= !was_fresh;
        for (other, caller) in self.callers.range_mut(rank..).filter(|(_, it)| it.place.desk() == Some(desk))
        {
            caller.must_give_way |= was_fresh || other.is_test && !rank.is_test;
        }
        self.go(rank, Place::Trying(desk));
        self.steps += 1;
        self.callers.entry(rank).and_modify(|caller| caller.since = self.steps);
    }

    /// Whether nobody is free to answer a caller there.
    fn is_stuck(&self, place: Place) -> bool {
        match place {
            Place::Waiting | Place::Pausing => true,
            Place::Trying(desk) | Place::Ringing(desk) => self.desks[desk].conversations > 0,
            Place::Absent | Place::Talking(_) => false,
        }
    }

    fn advise(&self, rank: Rank) -> Option<Advice> {
        let caller = &self.callers[&rank];
        if caller.must_give_way {
            return Some(Advice::GiveWay);
        }
        let is_ours = |&desk: &usize| {
            self.desks[desk].is_fresh
                && self.is_stuck(caller.place)
                && !self.follows_emergency(rank, desk)
                && !self.ahead(rank, desk).any(|place| self.is_stuck(place) || place.desk() == Some(desk))
        };
        caller.desks.iter().position(is_ours).map(Advice::Move)
    }

    fn miss(&mut self, rank: Rank, was_busy: bool) {
        let Some(caller) = self.callers.get_mut(&rank) else { return };
        if let Some(desk) = caller.place.desk() {
            self.desks[desk].is_contested = was_busy;
            // A 486 may have crossed the end of the conversation.
            self.desks[desk].is_fresh &= was_busy;
        }
        caller.place = if was_busy { Place::Waiting } else { Place::Pausing };
        caller.must_give_way = false;
    }

    /// A phone offers its waiting calls as they came. Whoever is before an older caller there must ring anew.
    fn restore_order(&mut self, desk: usize) {
        let mut latest = 0;
        for caller in self.callers.values_mut().filter(|caller| caller.place.desk() == Some(desk)) {
            caller.must_give_way |= caller.since < latest;
            latest = latest.max(caller.since);
        }
    }

    fn go(&mut self, rank: Rank, place: Place) {
        let Some(caller) = self.callers.get_mut(&rank) else { return };
        caller.must_give_way &= match place {
            Place::Ringing(_) => true,
            // An emergency that has been answered out of turn keeps its operator.
            Place::Talking(_) => rank.is_test,
            _ => false,
        };
        let before = std::mem::replace(&mut caller.place, place);
        if let Some(desk) = before.desk().filter(|&desk| place.desk() != Some(desk)) {
            self.desks[desk].conversations -= usize::from(before == Place::Talking(desk));
            if self.desks[desk].conversations == 0 {
                self.desks[desk].is_fresh = true;
                self.desks[desk].is_contested = true;
                self.restore_order(desk);
            }
        }
        if let Place::Talking(desk) = place {
            let desk = &mut self.desks[desk];
            desk.conversations += 1;
            desk.is_contested = false;
            desk.is_fresh = false;
        }
    }
}

#[derive(Clone, Default)]
pub struct Roster(Arc<Mutex<State>>);

impl Roster {
    /// For a call that has just come, and may ring these desks.
    pub fn join(&self, uris: &[String], is_test: bool) -> Seat {
        Seat { rank: lock(&self.0).join(uris, is_test), roster: self.clone() }
    }
}

/// A call's place in the queue, which it keeps if its desk is lost. It names desks by their place in its own list.
pub struct Seat {
    roster: Roster,
    rank: Rank,
}

impl Seat {
    fn with<T>(&self, act: impl FnOnce(&mut State, Rank) -> T) -> T {
        act(&mut lock(&self.roster.0), self.rank)
    }

    pub fn is_test(&self) -> bool {
        self.rank.is_test
    }

    /// The form that each desk last answered.
    pub fn forms(&self) -> Vec<Form> {
        self.with(|state, rank| {
            state.callers[&rank].desks.iter().map(|&desk| state.desks[desk].form).collect()
        })
    }

    pub fn remember(&self, desk: usize, form: Form) {
        self.with(|state, rank| state.desks[state.callers[&rank].desks[desk]].form = form);
    }

    pub fn wait(&self) {
        self.with(|state, rank| state.go(rank, Place::Waiting));
    }

    /// Takes the best of the `untried` desks, unless it is another caller's turn at each.
    pub fn choose(&self, untried: &[bool]) -> Option<usize> {
        self.with(|state, rank| state.choose(rank, untried).inspect(|&desk| state.take(rank, desk)))
    }

    /// Ask on each tick. A move has been made in the roster when it is advised.
    pub fn advice(&self) -> Option<Advice> {
        self.with(|state, rank| {
            let advice = state.advise(rank)?;
            if let Advice::Move(desk) = advice {
                state.take(rank, desk);
            }
            Some(advice)
        })
    }

    /// The desk has held the call for a while, so the next caller may have a turn elsewhere.
    pub fn settle(&self) {
        self.move_at_desk(Place::Ringing);
    }

    pub fn talk(&self) {
        self.move_at_desk(Place::Talking);
    }

    fn move_at_desk(&self, place: fn(usize) -> Place) {
        self.with(|state, rank| state.callers[&rank].place.desk().map(|desk| state.go(rank, place(desk))));
    }

    pub fn miss(&self, was_busy: bool) {
        self.with(|state, rank| state.miss(rank, was_busy));
    }

    pub fn leave(&self) {
        self.with(|state, rank| state.go(rank, Place::Absent));
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        self.with(|state, rank| {
            state.go(rank, Place::Absent);
            state.callers.remove(&rank);
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use modem_sim::Rng;

    fn with(mut untried: Vec<bool>, desk: usize) -> Vec<bool> {
        untried[desk] = true;
        untried
    }

    /// The rules, for the desk that a caller has been given.
    fn judge(state: &State, rank: Rank, untried: &[bool], choice: Option<usize>) {
        let at = |desk| state.callers.iter().filter(move |(_, caller)| caller.place.desk() == Some(desk));
        let is_first = state.callers.range(..rank).all(|(_, caller)| caller.place == Place::Absent);
        let Some(desk) = choice else { return assert!(!is_first, "rule 3") };
        let is_free = |desk: usize| untried[desk] && at(desk).count() == 0 && state.has_turn(rank, desk);
        assert!(untried[desk] && (at(desk).count() == 0 || !(0..untried.len()).any(is_free)), "rule 1");
        let jumps_queue = state
            .callers
            .range(..rank)
            .any(|(_, caller)| matches!(caller.place, Place::Waiting | Place::Pausing));
        assert!(!jumps_queue || !state.desks[desk].is_contested, "rule 2");
        assert!(!jumps_queue || !rank.is_test, "rule 4");
    }

    #[test]
    fn no_sequence_of_calls_breaks_a_rule() {
        let uris = ["a", "b", "c"].map(String::from);
        for seed in 0..300 {
            let rng = &mut Rng::new(seed);
            let roster = Roster::default();
            let mut seats = Vec::<Seat>::new();
            let uris = &uris[..1 + rng.below(3)];
            for _ in 0..200 {
                if seats.is_empty() || seats.len() < 6 && rng.below(6) == 0 {
                    seats.push(roster.join(uris, rng.below(4) == 0));
                    seats.last().unwrap().wait();
                }
                let at = rng.below(seats.len());
                let seat = &seats[at];
                let before = lock(&roster.0).clone();
                match (seat.advice(), before.callers[&seat.rank].place, rng.below(6)) {
                    (Some(Advice::GiveWay), place, _) => {
                        assert!(seat.rank.is_test || !matches!(place, Place::Talking(_)));
                        seat.wait();
                    }
                    (Some(Advice::Move(desk)), ..) => {
                        judge(&before, seat.rank, &with(vec![false; uris.len()], desk), Some(desk));
                    }
                    (None, _, 0) => drop(seats.remove(at)),
                    (None, Place::Waiting | Place::Pausing, _) => {
                        let untried: Vec<_> = uris.iter().map(|_| rng.below(3) > 0).collect();
                        let untried = with(untried, rng.below(uris.len()));
                        judge(&before, seat.rank, &untried, seat.choose(&untried));
                    }
                    (None, Place::Trying(_), 1) => seat.settle(),
                    (None, Place::Trying(_) | Place::Ringing(_), 2 | 3) => seat.talk(),
                    (None, Place::Trying(_) | Place::Ringing(_), draw) => seat.miss(draw == 4),
                    _ => {}
                }
                let state = lock(&roster.0);
                for (rank, caller) in state.callers.iter().filter(|(rank, _)| !rank.is_test) {
                    let has_come = matches!(caller.place, Place::Trying(_))
                        && before.callers.get(rank).is_some_and(|was| was.place != caller.place);
                    let mut tests = state.callers.iter().filter(|(other, it)| {
                        other.is_test && it.place.desk() == caller.place.desk() && !it.must_give_way
                    });
                    assert!(!has_come || tests.next().is_none(), "rule 4, seed {seed}");
                }
            }
            drop(seats);
            assert!(lock(&roster.0).desks.iter().all(|desk| desk.conversations == 0));
        }
    }

    #[test]
    fn a_desk_that_hangs_up_goes_to_the_longest_waiting_caller() {
        let uris = ["a", "b"].map(String::from);
        let roster = Roster::default();
        let [first, second, older, younger] = [0, 1, 0, 1].map(|desk| {
            let seat = roster.join(&uris, false);
            assert_eq!(seat.choose(&with(vec![false; 2], desk)), Some(desk));
            seat.settle();
            seat
        });
        first.talk();
        second.talk();
        assert_eq!([older.advice(), younger.advice()], [None, None]);
        drop(second);
        assert_eq!([younger.advice(), older.advice()], [None, Some(Advice::Move(1))]);
        assert_eq!(younger.advice(), Some(Advice::GiveWay));
    }
}
