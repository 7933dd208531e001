//! Begins what an operator asks for at the console. Each order leaves an event, also one that is refused.

use super::call::{Call, Input, Outcome, Report, Task};
use super::case::Case;
use super::driver::Driver;
use super::service::Service;
use super::urn::Urn;
use super::{identity, trunk};
use crate::board::Subject;
use crate::console::Order;
use crate::events::Party;
use crate::stack::token;
use std::sync::Arc;

pub fn obey(service: &Arc<Service>, subject: Subject, order: Order) -> Result<(), String> {
    let (party, case) = (subject.party.clone(), subject.party.case.clone().unwrap_or_default());
    let (task, begun) = match order {
        Order::RequestMsd => (Task::RequestMsd, service.room.tell(&case, Input::RequestMsd)),
        Order::ClearDown => (Task::ClearDown, service.room.tell(&case, Input::ClearDown)),
        Order::CallBack(desk) => (Task::CallBack, call_back(service, subject, desk.as_deref())),
        Order::Dismiss if service.room.has(&case) => (Task::Dismiss, Err("the call is not over")),
        Order::Dismiss => {
            service.report(&party, &Report::Task(Task::Dismiss, Outcome::Done));
            return Ok(());
        }
    };
    begun.map_err(String::from).inspect_err(|cause| {
        service.report(&party, &Report::Task(task, Outcome::Failed(cause.clone())));
    })
}

/// The number comes from the earlier call alone, so nobody can have us dial another.
fn call_back(service: &Arc<Service>, subject: Subject, desk: Option<&str>) -> Result<(), &'static str> {
    let settings = &service.settings;
    let is_test = subject.party.test == Some(true);
    let trunk = settings.trunk.as_ref().ok_or("there is no trunk: start `ecall answer` with --trunk")?;
    let (_, number) = identity::dialable(&subject.party.identities).ok_or("the caller has no number")?;
    let desks = settings.desks_for(is_test);
    if desks.is_empty() {
        return Err("there is no desk for such a call");
    } else if service.stop.is_due() {
        return Err("the call centre is stopping");
    }
    let index =
        |uri| desks.iter().position(|desk| desk.uri() == uri).ok_or("that desk does not take such calls");
    let desk = desk.map(index).transpose()?;
    let id = subject.party.case.clone().unwrap_or_else(token);
    let place = service.room.enter(&id, is_test).map_err(|(_, cause)| cause)?;

    let target = trunk::target(trunk, &number);
    let party = Party {
        call_id: token() + &token(),
        case: Some(id),
        number: Some(number),
        call_back: true,
        ..subject.party
    };
    let urn = Urn::named(subject.service);
    let event = party.event("call", format!("is called back at {target}")).with("uri", target);
    service.publish(event.with("service", urn.name()));

    let is_ecall = urn.is_ecall() || subject.msd.is_some();
    let call = Call::calling_back(service.outset(is_ecall, is_test), desk, subject.msd);
    let service = service.clone();
    tokio::spawn(async move {
        Driver::new(&service, call, Case::calling_back(party, urn), place).run(None).await
    });
    Ok(())
}
