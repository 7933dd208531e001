//! The RFC 8147 body reader, on a damaged body. Whatever it finds must be answerable, and the answer readable.
#![no_main]

use modem_ip::ims::{Contents, Incoming, Outgoing, centre, vehicle};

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

/// Where, how many bytes to remove, and what to insert.
type Edit<'a> = (u16, u8, &'a [u8]);

libfuzzer_sys::fuzz_target!(|input: (u8, [Edit; 2], Option<[&str; 2]>, &[u8])| {
    let (kind, edits, headers, content) = input;
    let (sdp, msd) = (
        &content[..content.len().min(1024)],
        if content.is_empty() { &[0] } else { &content[..content.len().min(140)] },
    );
    let invite = vehicle::invite("1@v", Some(sdp), msd);
    let acknowledgement = written(invite, |invite| {
        let contents = invite.contents();
        assert_eq!(
            (contents.sdp, contents.msd.map(|part| part.bytes), contents.error),
            (Some(sdp), Some(msd), None)
        );
        centre::answer("1@c", None, &contents).unwrap()
    });
    written([invite, acknowledgement, centre::request_msd("1@c")][usize::from(kind % 3)], |valid| {
        let mut body = valid.body.to_vec();
        for (at, removed, inserted) in edits {
            let at = usize::from(at) % (body.len() + 1);
            body.splice(at..body.len().min(at + usize::from(removed % 32)), inserted.iter().copied());
        }
        let [content_type, call_info] = headers.unwrap_or([valid.content_type, valid.call_info]);
        answer(&Incoming { content_type, call_info, body: &body }.contents());
    });
});
