//! Hands a call to the operator by REFER (RFC 3515), and notices if the operator's call comes back to us.

use crate::shared::lock;
use crate::stack::{Dialog, Message, header};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, Weak};

/// The user in our Contact, and so in our Referred-By.
const OUR_USER: &str = "sip:ecall@";

/// A transfer whose outcome is awaited.
pub struct Transfer {
    caller: String,
    may_have_returned: AtomicBool,
}

/// All of them.
#[derive(Default)]
pub struct Transfers(Mutex<Vec<Weak<Transfer>>>);

pub enum Outcome {
    Pending,
    Done,
    Failed(String),
}

impl Transfers {
    fn list(&self) -> MutexGuard<'_, Vec<Weak<Transfer>>> {
        let mut list = lock(&self.0);
        list.retain(|transfer| transfer.strong_count() > 0);
        list
    }

    /// The REFER to send, and the transfer to hold for as long as it may go on.
    pub fn begin(&self, dialog: &mut Dialog, caller: &str, operator: &str) -> (Message, Arc<Transfer>) {
        let transfer = Arc::new(Transfer { caller: caller.into(), may_have_returned: false.into() });
        self.list().push(Arc::downgrade(&transfer));
        let refer = dialog.request("REFER").with("Refer-To", format!("<{operator}>"));
        (refer.with("Referred-By", dialog.contact()).with("Contact", dialog.contact()), transfer)
    }

    /// Whether an INVITE is surely the call that a transfer made, ours or another instance's. One that only
    /// may be is a call like any other, but no transfer that is under way will count as done.
    pub fn has_returned(&self, invite: &Message, operator: &str) -> bool {
        let is_ours = header::uri(invite.get("Referred-By")).starts_with(OUR_USER);
        let is_for_operator =
            [invite.uri(), header::uri(invite.get("To"))].iter().any(|uri| header::is_same(uri, operator));
        if is_ours || !is_for_operator {
            return is_ours;
        }
        let pending: Vec<_> = self.list().iter().filter_map(Weak::upgrade).collect();
        if pending
            .iter()
            .any(|transfer| invite.identities().any(|identity| header::is_same(identity, &transfer.caller)))
        {
            return true;
        }
        pending.iter().for_each(|transfer| transfer.may_have_returned.store(true, Ordering::Relaxed));
        false
    }
}

impl Transfer {
    pub fn may_have_returned(&self) -> bool {
        self.may_have_returned.load(Ordering::Relaxed)
    }
}

impl Outcome {
    /// Only the word that the operator has answered ends our part in the call.
    pub fn of(notify: &Message, may_have_returned: bool) -> Self {
        let body = String::from_utf8_lossy(&notify.body);
        let line =
            body.trim_start().lines().next().and_then(|line| line.strip_prefix("SIP/2.0 ")).unwrap_or("");
        match line.split(' ').next().and_then(|status| status.parse::<u16>().ok()) {
            Some(200..300) if may_have_returned => {
                Outcome::Failed("a call for the operator has come to us: check the proxy's routes".into())
            }
            Some(200..300) => Outcome::Done,
            Some(300..) => Outcome::Failed(line.into()),
            _ if notify.has("Subscription-State", "terminated") => {
                Outcome::Failed("no outcome was reported".into())
            }
            _ => Outcome::Pending,
        }
    }
}
