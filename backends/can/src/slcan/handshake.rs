//! Recognising an adapter, and putting it on the bus.

use std::{borrow::BorrowMut, time::Duration};

use fieldbus_core::{Error, Link, Result};
use tokio::time::Instant;

use super::{
    command::Command,
    line::{Firmware, Line},
    port::Slcan,
    session::{Session, closing, settings},
};
use crate::rate::Rate;

/// Longer than a USB serial adapter holds bytes back.
const QUIET: Duration = Duration::from_millis(20);
/// The wire time that a reply is given, in bytes: a long version, behind a few frames.
const REPLY_BYTES: usize = 128;
/// The time-outs for which a closed adapter may go on delivering old frames.
const DRAINING: u32 = 20;

/// What came back for some commands and the `V` after them.
#[derive(Default)]
struct Replies {
    accepted: usize,
    refused: usize,
    firmware: Option<Firmware>,
    /// Bytes of any kind.
    heard: bool,
    /// The last line, if it alone had no known form.
    unknown: Option<Vec<u8>>,
}

impl<L: BorrowMut<Link> + Send> Slcan<L> {
    /// Whether an adapter answers. It stays open or closed, as it is.
    pub(crate) async fn probe(&mut self) -> Result<bool> {
        // The first question may only end half a line that the firmware holds.
        let first = self.ask([Command::Version]).await?.firmware;
        Ok(first.is_some() && self.ask([]).await?.firmware == first)
    }

    /// Closes the adapter, discards all that it had received, and opens it at `rate`.
    pub(crate) async fn open(&mut self, rate: Rate) -> Result<Session> {
        let firmware = match self.try_open(rate).await {
            Err(error) if error.is_transient() => {
                self.link_mut().counters_mut().retries += 1;
                self.try_open(rate).await
            }
            outcome => outcome,
        }?;
        if firmware.is_none() {
            let port = self.link().name();
            tracing::info!(port, "nothing answers `V`, so a lost adapter will not be noticed");
        }
        Ok(Session::new(rate, firmware, self.link().timeout()))
    }

    /// Takes the adapter off the bus.
    pub(crate) async fn close(&mut self, rate: Rate) -> Result<()> {
        for command in closing(rate) {
            self.send(command).await?;
        }
        Ok(())
    }

    async fn try_open(&mut self, rate: Rate) -> Result<Option<Firmware>> {
        let mut closed = self.ask(closing(rate)).await?;
        if closed.firmware.is_none() && closed.heard {
            let first = std::mem::replace(&mut closed, self.ask(closing(rate)).await?).unknown;
            // The same line twice is no damage, but a version in a form of the firmware's own.
            if let Some(version) = first.filter(|first| closed.unknown.as_ref() == Some(first)) {
                self.reader.take_for_version(version);
                closed.firmware = Some(Firmware::Other);
            }
        }
        let firmware = closed.firmware;
        if rate == Rate::K800 && !firmware.is_some_and(Firmware::is_like_lawicel) {
            return Err(Error::Unsupported(
                "this adapter may take the command for 800k to mean 750k, as CANable and WeAct \
                 firmware does; use another bit rate, or SocketCAN"
                    .into(),
            ));
        }
        self.drain(firmware.is_some()).await?;
        if firmware.is_none() {
            for command in settings(rate, firmware).chain([Command::Open]) {
                self.send(command).await?;
            }
            return Ok(None);
        }
        // Each is confirmed before the next, so that no adapter opens at a rate that it kept.
        let mut acknowledges = closed.accepted + closed.refused > 0;
        for command in settings(rate, firmware).chain([Command::Open]) {
            let name =
                if command == Command::Open { "the command to open" } else { "the bit rate" };
            let replies = self.ask([command]).await?;
            if replies.firmware.is_none() {
                self.link_mut().counters_mut().timeouts += 1;
                return Err(Error::timeout(name, self.link().timeout()));
            }
            if replies.refused > 0 || acknowledges && replies.accepted == 0 {
                return Err(Error::garbled(name, "a refusal"));
            }
            acknowledges |= replies.accepted > 0;
        }
        Ok(firmware)
    }

    async fn ask<const N: usize>(&mut self, commands: [Command; N]) -> Result<Replies> {
        for command in commands.into_iter().chain([Command::Version]) {
            self.send(command).await?;
        }
        let link = self.link();
        let deadline = Instant::now() + link.timeout() + link.line().wire_time(REPLY_BYTES);
        let (mut replies, mut garbled) = (Replies::default(), 0);
        while replies.firmware.is_none() {
            let count = |line, _| match line {
                Line::Accepted => replies.accepted += 1,
                Line::Refused => replies.refused += 1,
                Line::Version(firmware) => replies.firmware = Some(firmware),
                Line::Garbled => garbled += 1,
                _ => {}
            };
            replies.heard |= self.read(deadline, count).await?.is_some();
            if Instant::now() >= deadline {
                break;
            }
        }
        let last = self.reader.text().strip_suffix(b"\r").filter(|_| garbled == 1);
        replies.unknown = last.filter(|text| Line::parse(text) == Line::Garbled).map(Vec::from);
        Ok(replies)
    }

    /// The version that was seen may have answered an earlier program, with old frames behind it.
    /// A closed adapter falls silent; a second host need not, so its port has only to be empty.
    async fn drain(&mut self, falls_silent: bool) -> Result<()> {
        let give_up = Instant::now() + DRAINING * self.link().timeout();
        let quiet = if falls_silent { QUIET } else { Duration::ZERO };
        while self.read(Instant::now() + quiet, |_, _| {}).await?.is_some() {
            if Instant::now() >= give_up {
                return Err(Error::garbled("the command to close", "endless traffic"));
            }
        }
        Ok(())
    }
}
