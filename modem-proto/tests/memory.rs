//! Both ends fit TS 26.267 A.4 with room for their stack. The firmware check measures the stack.

use modem_core::turbo::Decoder;
use modem_proto::{Ivs, Psap};

#[test]
fn state_leaves_room_for_the_stack() {
    assert!(size_of::<Ivs>() <= 4 * 1024, "{}", size_of::<Ivs>());
    assert!(size_of::<Psap>() + size_of::<Decoder>() <= 32 * 1024, "{}", size_of::<Psap>());
}
