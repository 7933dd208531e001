//! The room for calls, and the way to each that is in it.

use super::call::Input;
use crate::shared::Watched;
use std::collections::BTreeMap;
use std::sync::Arc;
use tokio::sync::mpsc;

/// An operator's actions that a call has yet to look at.
const MAX_ORDERS: usize = 8;

/// A status and its cause.
pub type Refusal = (u16, &'static str);
const FULL: &str = "the call centre is full";

struct Occupant {
    case: String,
    is_test: bool,
    /// `None` once it has been told to leave.
    sender: Option<mpsc::Sender<Input>>,
}

#[derive(Default)]
struct Occupants {
    /// The oldest first.
    calls: BTreeMap<u64, Occupant>,
    entries: u64,
}

impl Occupants {
    fn emergencies(&self) -> usize {
        self.calls.values().filter(|call| !call.is_test).count()
    }

    fn sender_of(&self, case: &str) -> Option<&mpsc::Sender<Input>> {
        let mut senders =
            self.calls.values().filter(|call| call.case == case).filter_map(|call| call.sender.as_ref());
        senders.find(|sender| !sender.is_closed())
    }
}

pub struct Room {
    size: usize,
    /// For a test call that finds no room.
    test_status: u16,
    occupants: Arc<Watched<Occupants>>,
}

/// A call's place, until this is dropped.
pub struct Place {
    /// To be closed when the call has ended.
    pub orders: mpsc::Receiver<Input>,
    entry: u64,
    occupants: Arc<Watched<Occupants>>,
}

impl Room {
    pub fn new(size: u32, has_desks: bool) -> Self {
        // After a 503 a proxy would ring the desks itself, so a bridge says busy (RFC 6881 15).
        Self {
            size: size as usize,
            test_status: if has_desks { 486 } else { 503 },
            occupants: Arc::default(),
        }
    }

    /// Why an emergency would be refused, if it would.
    pub fn obstacle(&self) -> Option<&'static str> {
        self.occupants.read(|occupants| occupants.emergencies() >= self.size).then_some(FULL)
    }

    /// An emergency that finds no place takes that of the oldest test call.
    pub fn enter(&self, case: &str, is_test: bool) -> Result<Place, Refusal> {
        self.occupants.change(|occupants| {
            let is_full = occupants.calls.values().filter(|call| call.sender.is_some()).count() >= self.size;
            if occupants.sender_of(case).is_some() {
                return Err((486, "the call is not over"));
            } else if occupants.emergencies() >= self.size {
                return Err((503, FULL));
            } else if is_full && is_test {
                return Err((self.test_status, "the call centre is too full for a test call"));
            } else if is_full {
                let mut tests = occupants.calls.values_mut().filter(|call| call.is_test);
                // A call leaves when its channel is closed.
                drop(tests.find_map(|call| call.sender.take()));
            }
            let (sender, orders) = mpsc::channel(MAX_ORDERS);
            occupants.entries += 1;
            occupants
                .calls
                .insert(occupants.entries, Occupant { case: case.into(), is_test, sender: Some(sender) });
            Ok(Place { orders, entry: occupants.entries, occupants: self.occupants.clone() })
        })
    }

    pub fn has(&self, case: &str) -> bool {
        self.occupants.read(|occupants| occupants.sender_of(case).is_some())
    }

    pub fn tell(&self, case: &str, order: Input) -> Result<(), &'static str> {
        self.occupants.read(|occupants| {
            let sender = occupants.sender_of(case).ok_or("the call has ended")?;
            sender.try_send(order).map_err(|_| "too many actions are waiting")
        })
    }

    pub async fn emptied(&self) {
        self.occupants.wait_for(|occupants| occupants.calls.is_empty()).await;
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        self.occupants.change(|occupants| occupants.calls.remove(&self.entry));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn test_calls_give_their_places_to_emergencies() {
        let room = Room::new(2, true);
        let [older, younger] = ["a", "b"].map(|case| room.enter(case, true).unwrap());
        assert_eq!((room.enter("c", true).err().unwrap().0, room.obstacle()), (486, None));
        let _first = room.enter("d", false).unwrap();
        assert_eq!([older.orders.is_closed(), younger.orders.is_closed()], [true, false]);
        assert_eq!(room.enter("d", false).err(), Some((486, "the call is not over")));
        let second = room.enter("e", false).unwrap();
        assert!(younger.orders.is_closed());
        assert_eq!((room.enter("f", false).err(), room.obstacle()), (Some((503, FULL)), Some(FULL)));
        drop(second);
        assert!(room.enter("f", true).is_ok());
    }
}
