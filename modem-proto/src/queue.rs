//! The queue in which events and actions wait for the host.

/// More than one frame and one command can cause.
const CAPACITY: usize = 16;

/// How much is lost if the host never sees an entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Weight {
    /// It is for the log.
    News,
    /// The host should pass it on, but the call goes on without.
    Advice,
    /// The call or its MSD depends on it.
    Vital,
}

pub(crate) trait Weighed: Copy {
    fn weight(self) -> Weight;
}

/// When the host does not poll, the oldest of the lightest entries gives way.
#[derive(Clone, Debug)]
pub(crate) struct Queue<E> {
    /// The oldest first, with no gaps.
    entries: [Option<E>; CAPACITY],
}

impl<E: Weighed> Queue<E> {
    pub(crate) const EMPTY: Self = Self { entries: [None; CAPACITY] };

    #[inline(never)]
    pub(crate) fn push(&mut self, entry: E) {
        if self.entries[CAPACITY - 1].is_some() {
            let weights = self.entries.iter().flatten().map(|queued| queued.weight());
            match weights.enumerate().min_by_key(|&(_, weight)| weight) {
                Some((index, weight)) if weight <= entry.weight() => self.remove(index),
                _ => return,
            }
        }
        if let Some(free) = self.entries.iter_mut().find(|place| place.is_none()) {
            *free = Some(entry);
        }
    }

    pub(crate) fn pop(&mut self) -> Option<E> {
        let oldest = self.entries[0]?;
        self.remove(0);
        Some(oldest)
    }

    fn remove(&mut self, index: usize) {
        let mut later = None;
        for place in self.entries.iter_mut().skip(index).rev() {
            later = core::mem::replace(place, later);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::vec::Vec;

    impl Weighed for (Weight, usize) {
        fn weight(self) -> Weight {
            self.0
        }
    }

    fn kept(entries: impl IntoIterator<Item = Weight>) -> Vec<usize> {
        let mut queue = Queue::EMPTY;
        entries.into_iter().zip(0..).for_each(|entry| queue.push(entry));
        core::iter::from_fn(|| queue.pop()).map(|(_, number)| number).collect()
    }

    #[test]
    fn among_equals_the_newest_are_kept_in_order() {
        for weight in [Weight::News, Weight::Vital] {
            assert!(kept([weight; 1000]).into_iter().eq(1000 - CAPACITY..1000));
        }
    }

    #[test]
    fn nothing_gives_way_to_something_lighter() {
        let news = [Weight::News; 100];
        let mixed = kept([Weight::News, Weight::Vital, Weight::Advice].into_iter().chain(news));
        assert!(mixed.into_iter().eq([1, 2].into_iter().chain(89..103)));
        assert!(kept([Weight::Vital; CAPACITY].into_iter().chain(news)).into_iter().eq(0..CAPACITY));
    }
}
