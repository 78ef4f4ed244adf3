//! The channel against a scripted module whose frames are one byte: a request's reply is its value
//! plus 100, and 1 and 2 are the fences.
#![allow(clippy::unwrap_used)]

use std::time::Duration;

use fieldbus_core::{
    Decoded, Direction, Error, LineSettings, Parity, Result,
    channel::{Channel, Protocol, Request, Scan},
};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

/// A byte takes 10 ms, so a request and its reply take 20.
const LINE: LineSettings = LineSettings::new(1000, Parity::None);

struct OneByte;

impl Protocol for OneByte {
    const LONGEST_FRAME: usize = 1;

    fn scan(&self, _: &[u8]) -> Scan {
        Scan::Frame(1)
    }

    fn decode(_: Direction, _: &[u8]) -> Option<Decoded> {
        None
    }

    fn fence(&self, turn: bool, request: &mut Vec<u8>) -> Option<usize> {
        request.push(1 + u8::from(turn));
        Some(1)
    }

    fn passes_fence(&mut self, turn: bool, frame: &[u8]) -> Result<bool> {
        Ok(frame == [101 + u8::from(turn)])
    }
}

/// A module that answers fences after 20 ms, and each other request with the next script: bytes,
/// each after a pause in milliseconds.
fn channel(scripts: &'static [&[(u64, u8)]]) -> Channel<OneByte> {
    let (link, mut module) = fieldbus_testkit::pipe(LINE);
    tokio::spawn(async move {
        let mut scripts = scripts.iter();
        while let Ok(request) = module.read_u8().await {
            let fence = [(20, 100 + request)];
            for (pause, byte) in if request <= 2 { &fence[..] } else { scripts.next().unwrap() } {
                tokio::time::sleep(Duration::from_millis(*pause)).await;
                module.write_u8(*byte).await.unwrap();
            }
        }
    });
    Channel::new(link, OneByte)
}

type Kind = fn(&'static str, &'static [u8], usize) -> Request<'static>;
const KINDS: [Kind; 2] = [Request::repeatable, Request::once];

async fn ask(channel: &mut Channel<OneByte>, kind: Kind) -> Result<u8> {
    channel
        .request(kind("a test", &[9], 1), |frame| frame.first().copied().filter(|byte| *byte < 100))
        .await
}

#[tokio::test(start_paused = true)]
async fn a_late_reply_is_not_the_next() {
    let mut channel = channel(&[&[(200, 1)], &[(20, 2)]]);
    assert!(matches!(ask(&mut channel, Request::once).await, Err(Error::Timeout { .. })));
    assert_eq!(ask(&mut channel, Request::once).await.unwrap(), 2);
}

#[tokio::test(start_paused = true)]
async fn a_duplicate_is_not_the_next_reply() {
    for kind in KINDS {
        let mut channel = channel(&[&[(20, 1), (10, 1)], &[(10, 2)], &[(20, 3)]]);
        for expected in 1..=3 {
            assert_eq!(ask(&mut channel, kind).await.unwrap(), expected);
        }
        assert_eq!(channel.link().counters().bad_frames, 1);
    }
}

#[tokio::test(start_paused = true)]
async fn a_port_that_is_only_sometimes_faster_than_its_wire_is_no_fault() {
    for kind in KINDS {
        let mut channel = channel(&[&[(1, 7)], &[(1, 7)], &[(1, 7)], &[(1, 7)]]);
        for _ in 0..3 {
            assert_eq!(ask(&mut channel, kind).await.unwrap(), 7);
        }
        let counters = channel.link().counters();
        assert_eq!((counters.timeouts, counters.bad_frames, counters.retries), (0, 0, 0));
    }
}
