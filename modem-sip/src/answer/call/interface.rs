//! What goes into a call, and what comes out.

use super::hunt::Form;
use super::report::Report;
pub use super::report::Side;
use crate::answer::inbox::Sms;
use crate::body::Body;
use crate::clock::Clock;
use crate::events::Failure;
use crate::stack::Message;
use modem_core::Frame;
use modem_ip::ims;
use std::collections::VecDeque;
use std::net::SocketAddr;

/// Ties an outcome to what it is the outcome of. None is given twice in a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ticket(u32);

#[allow(clippy::large_enum_variant, reason = "each is moved once")]
pub enum Input {
    /// A request within a dialog. It gets one [`Action::Respond`] or [`Action::TakeSms`], unless the call ends.
    Request(Side, Ticket, Message, Body),
    Ack(Side, Message),
    /// A 2xx of ours has had no ACK.
    Unacknowledged(Side),
    /// The session timer has run out.
    Expired(Side),
    /// The final response to an [`Action::Send`].
    Response(Ticket, Message),
    /// Whether the MSDs of an [`Action::Keep`] are stored.
    Kept(Ticket, bool),
    Ringing(Side, Ringing),
    /// From the caller's number.
    Sms(Sms),
    /// A call for the operator has come to us, and may be the one that our transfer made.
    MayHaveReturned,
    /// The caller has cancelled its INVITE.
    Cancelled,
    /// From the console.
    RequestMsd,
    ClearDown,
    /// This test call has the room that an emergency needs.
    Displaced,
    Stop,
}

/// How the latest step towards a desk, or towards a vehicle that is called back, has gone.
pub enum Ringing {
    /// Its name has so many addresses.
    Resolved(usize),
    /// The way to it is open, and our port for its media has this address.
    Opened(SocketAddr),
    Unreachable(String),
    Provisional,
    /// With the SDP of a provisional response.
    Answered(Message, Option<Vec<u8>>),
    Failed(Message),
}

/// What a desk is told in the course of a call.
#[derive(Clone, PartialEq)]
pub enum News {
    Msd(Vec<u8>),
    /// The network's latest.
    Position,
}

/// A request of ours within a dialog.
pub enum Outgoing {
    AskForMsd,
    PassMsd(Vec<u8>),
    PassPosition,
    /// In words, for a plain phone.
    Tell(News),
    Decline(Vec<ims::Request>),
    Options,
    Refer,
}

impl Outgoing {
    pub fn method(&self) -> &'static str {
        match self {
            Self::AskForMsd | Self::PassMsd(_) | Self::Decline(_) => "INFO",
            Self::PassPosition => "UPDATE",
            Self::Tell(_) => "MESSAGE",
            Self::Options => "OPTIONS",
            Self::Refer => "REFER",
        }
    }
}

pub enum Action {
    Transmit(Side, Vec<u8>),
    /// A tick's frames from the caller, and its frame to the caller.
    Record(Vec<Frame>, Box<Frame>),
    Respond(Side, Ticket, Message),
    /// The request is a MESSAGE that is no business of this call.
    TakeSms(Ticket),
    Send(Side, Ticket, Outgoing),
    /// Stores and prints MSDs, valid or not, that have come by this way.
    Keep(Ticket, &'static str, Vec<Vec<u8>>),
    /// Looks up the desk with this number.
    Resolve(usize),
    ResolveTrunk,
    /// Opens the way to the address with this number, and a port.
    Open(Side, usize),
    Invite {
        desk: usize,
        form: Form,
        sdp: String,
        msd: Option<Vec<u8>>,
    },
    /// Rings the vehicle, with this SDP.
    CallBack(String),
    /// Ends a dialog, or whatever is under way towards one. Nothing more comes of it.
    HangUp(Side),
    /// The caller's leg has been answered, so the recording begins.
    Begin,
    Report(Report),
}

/// What each part of a call is given: the time, and a place for its actions.
pub struct Context {
    pub clock: Clock,
    pub actions: VecDeque<Action>,
    tickets: u32,
}

impl Context {
    pub fn new(clock: Clock) -> Self {
        Self { clock, actions: VecDeque::new(), tickets: 0 }
    }

    pub fn ticket(&mut self) -> Ticket {
        self.tickets += 1;
        Ticket(self.tickets)
    }

    pub fn act(&mut self, action: Action) {
        self.actions.push_back(action);
    }

    pub fn report(&mut self, report: Report) {
        self.act(Action::Report(report));
    }

    pub fn fail(&mut self, failure: Failure, text: impl ToString) {
        self.report(Report::Failed(failure, text.to_string()));
    }

    pub fn send(&mut self, side: Side, request: Outgoing) -> Ticket {
        let ticket = self.ticket();
        self.act(Action::Send(side, ticket, request));
        ticket
    }

    pub fn transmit(&mut self, side: Side, datagram: Option<Vec<u8>>) {
        self.actions.extend(datagram.map(|datagram| Action::Transmit(side, datagram)));
    }
}

/// A request that awaits our response.
pub struct Incoming {
    pub side: Side,
    pub ticket: Ticket,
    pub message: Message,
}

impl Incoming {
    pub fn reply(&self, status: u16) -> Message {
        self.message.response(status, "")
    }

    pub fn respond(&self, cx: &mut Context, response: Message) {
        cx.act(Action::Respond(self.side, self.ticket, response));
    }

    pub fn refuse(&self, cx: &mut Context, response: Message, cause: &str) {
        let method = self.message.method().into();
        let status = response.status().unwrap_or_default();
        cx.report(Report::Refused { method, status, cause: cause.into() });
        self.respond(cx, response.because(cause));
    }

    /// Responds to an INFO with no MSD, and says whether that was with 200.
    pub fn take_info(&self, cx: &mut Context, body: &Body) -> bool {
        let package = self.message.get("Info-Package");
        // RFC 6086 4.2.2.
        if !package.is_empty() && !self.message.has("Info-Package", ims::INFO_PACKAGE) {
            self.refuse(cx, self.reply(469).with("Recv-Info", ims::INFO_PACKAGE), "the package is not known");
        } else if let (None, Some(fault)) = (&body.control, body.faults.first()) {
            self.refuse(cx, self.reply(400), fault);
        } else {
            self.respond(cx, self.reply(200));
            return true;
        }
        false
    }

    /// Names our package only to a peer that has named its own (RFC 6086 5.2.3).
    pub fn with_package(&self, response: Message) -> Message {
        if self.message.contains("Recv-Info") {
            response.with("Recv-Info", ims::INFO_PACKAGE)
        } else {
            response
        }
    }
}
