//! The RFC 8147 body reader, on a damaged body. Whatever it finds must be answerable, and the answer readable.
#![no_main]

use modem_ip::ims::{Contents, Error, Incoming, Outgoing, centre, vehicle};

fn written<R>(outgoing: Outgoing, inspect: impl FnOnce(Incoming) -> R) -> R {
    let mut buffer = [0; Outgoing::BUFFER_BYTES + 1024];
    let written = outgoing.write(&mut buffer).unwrap();
    inspect(Incoming { content_type: written.content_type, call_info: written.call_info, body: written.body })
}

fn answer(contents: &Contents) {
    let replies = [centre::answer("2@c", None, contents), vehicle::on_info("2@v", contents, None)];
    for reply in replies.into_iter().flatten() {
        written(reply, |reply| {
            assert!(reply.contents().error.is_none() && reply.contents().control.unwrap().1.ack.is_some())
        });
    }
}

/// Unpacking picks the same MSD, spoils none, and never needs more room than the content has.
fn unpack(message: &Incoming) {
    let mut buffer = [0; 140];
    let packed = message.contents().msd;
    let unpacked = message.unpacked(&mut buffer).msd;
    assert_eq!(packed.map(|msd| msd.id), unpacked.map(|msd| msd.id));
    assert!(packed == unpacked || !packed.as_ref().is_some_and(centre::is_usable));
    for part in message.parts().flatten() {
        assert_ne!(part.unpack(&mut vec![0; part.content.len()]), Err(Error::Buffer));
    }
}

/// Where, how many bytes to remove, and what to insert.
type Edit<'a> = (u16, u8, &'a [u8]);

libfuzzer_sys::fuzz_target!(|input: (u8, [Edit; 2], Option<[&str; 2]>, &[u8])| {
    let (kind, edits, headers, content) = input;
    let sdp = &content[..content.len().min(1024)];
    let msd = if content.is_empty() { &[0] } else { &content[..content.len().min(140)] };
    let invite = vehicle::invite("1@v", Some(sdp), msd);
    let acknowledgement = written(invite, |invite| {
        let contents = invite.contents();
        assert_eq!((contents.sdp, contents.error), (Some(sdp), None));
        // Only a valid MSD is rid of the lines around it.
        let found = contents.msd.unwrap();
        let is_within = || msd.windows(found.bytes.len()).any(|bytes| bytes == found.bytes);
        assert!(found.bytes == msd || centre::is_usable(&found) && is_within());
        centre::answer("1@c", None, &contents).unwrap()
    });
    written([invite, acknowledgement, centre::request_msd("1@c")][usize::from(kind % 3)], |valid| {
        let mut body = valid.body.to_vec();
        for (at, removed, inserted) in edits {
            let at = usize::from(at) % (body.len() + 1);
            body.splice(at..body.len().min(at + usize::from(removed % 32)), inserted.iter().copied());
        }
        let [content_type, call_info] = headers.unwrap_or([valid.content_type, valid.call_info]);
        let damaged = Incoming { content_type, call_info, body: &body };
        answer(&damaged.contents());
        unpack(&damaged);
    });
});
