//! The loop that serves a node on an adapter.

use std::{fmt, time::Duration};

use fieldbus_core::{Error, Link, Result};
use tokio::time::Instant;

use crate::{
    frame::Frame,
    node::Node,
    rate::Rate,
    slcan::{Event, Session, Slcan, line_bytes},
};

/// Reads in one look at the port: all that a buffer holds, but not an endless flood.
const MOST_READS: usize = 256;
/// The frames that the caller causes get one part in this many, so answers and other nodes have room.
const SHARE: u32 = 2;
/// How far the frames that the caller causes may run ahead of the bus.
const HEAD_START: Duration = Duration::from_millis(5);

/// A [`Node`] on an slcan adapter. It is served only while one of these methods runs.
///
/// Any of their futures may be dropped at any point: no frame is lost, cut or reordered by that.
///
/// # Errors
/// Whatever serves the node fails with [`Error::Io`] if the port has gone, and with
/// [`Error::Garbled`] if the adapter has refused or lost a frame. It may go on after the latter.
pub struct Station<N> {
    port: Slcan,
    on_bus: Option<OnBus<N>>,
}

struct OnBus<N> {
    node: N,
    rate: Rate,
    session: Session,
    out: Vec<Frame>,
    /// When the frames that `act` caused will have left.
    busy_until: Instant,
}

impl<N: Node> Station<N> {
    /// A station that is not yet on the bus. Sends nothing.
    pub fn new(link: Link) -> Self {
        Self { port: Slcan::new(link), on_bus: None }
    }

    /// Puts the adapter on the bus at `rate`, and `node` in place of any other. Frames that the
    /// adapter had received before are discarded.
    ///
    /// # Errors
    /// [`Error::Timeout`] or [`Error::Garbled`] if the adapter stops answering or refuses, and
    /// [`Error::Unsupported`] for a rate that it may get wrong.
    pub async fn join(&mut self, rate: Rate, node: N) -> Result<()> {
        self.on_bus = None;
        let session = self.port.open(rate).await?;
        let busy_until = Instant::now();
        self.on_bus = Some(OnBus { node, rate, session, out: Vec::new(), busy_until });
        self.dispatch().await
    }

    /// Takes the adapter off the bus, at once: frames that it has not yet sent may be lost.
    ///
    /// # Errors
    /// [`Error::Io`] if the port has gone.
    pub async fn leave(&mut self) -> Result<()> {
        // A closed adapter is told its rate anew before it is opened, so any will do.
        let rate = self.on_bus.take().map_or(Rate::K125, |on_bus| on_bus.rate);
        self.port.close(rate).await
    }

    /// The link that the adapter is on.
    pub fn link(&self) -> &Link {
        self.port.link()
    }

    /// The node, once it has joined. What it has heard is recent only if [`is_current`](Self::is_current).
    pub fn node(&self) -> Option<&N> {
        self.on_bus.as_ref().map(|on_bus| &on_bus.node)
    }

    /// Whether the adapter reports that errors have driven it off the bus. It is opened again every
    /// second, and the node joins anew once that has helped.
    pub fn is_bus_off(&self) -> bool {
        self.on_bus.as_ref().is_some_and(|on_bus| on_bus.session.is_bus_off())
    }

    /// Whether the node has heard all that crossed the bus up to two of the link's time-outs ago.
    pub fn is_current(&self) -> bool {
        self.on_bus.as_ref().is_some_and(|on_bus| on_bus.session.is_current(Instant::now()))
    }

    /// Changes the node, once it has joined. Its frames leave with the next call that serves it.
    pub fn act<R>(
        &mut self,
        action: impl FnOnce(&mut N, Instant, &mut Vec<Frame>) -> R,
    ) -> Option<R> {
        let (on_bus, now) = (self.on_bus.as_mut()?, Instant::now());
        let result = action(&mut on_bus.node, now, &mut on_bus.out);
        let serial = on_bus.session.has_firmware().then(|| self.port.link().line());
        for frame in on_bus.out.drain(..) {
            let on_line = serial.map(|line| line.wire_time(line_bytes(frame.data().len())));
            let takes = on_bus.rate.bus_time(&frame).max(on_line.unwrap_or_default());
            on_bus.busy_until = on_bus.busy_until.max(now) + SHARE * takes;
            on_bus.session.send(frame);
        }
        Some(result)
    }

    /// Until when the frames of [`act`](Self::act) are so far ahead of the bus that it should cause
    /// no more. An adapter whose queue overflows may drop them without a word.
    pub fn congested_until(&self) -> Option<Instant> {
        let until = self.on_bus.as_ref()?.busy_until.checked_sub(HEAD_START)?;
        (until > Instant::now()).then_some(until)
    }

    /// Asks for proof that the adapter has all frames so far, unless that has been asked, or with
    /// `false` withdraws the request and its proof. A failed send withdraws them too.
    pub(crate) fn want_confirmation(&mut self, wanted: bool) {
        self.on_bus.iter_mut().for_each(|on_bus| on_bus.session.want_confirmation(wanted));
    }

    pub(crate) fn is_confirmed(&self) -> bool {
        self.on_bus.as_ref().is_some_and(|on_bus| on_bus.session.is_confirmed())
    }

    /// Waits for the next frames, the node's deadline or `until`, whichever is first, and sends
    /// the node's answer. It may return sooner.
    ///
    /// # Errors
    /// [Those of serving](Station#errors), and [`Error::Invalid`] before [`join`](Self::join).
    pub async fn serve(&mut self, until: Instant) -> Result<()> {
        self.step(until).await.map(drop)
    }

    /// Serves all that is waiting, and goes on until the node [is current](Self::is_current).
    ///
    /// # Errors
    /// Those of [`serve`](Self::serve), and [`Error::Timeout`] if the adapter does not answer.
    pub async fn catch_up(&mut self) -> Result<()> {
        let began = Instant::now();
        for _ in 0..MOST_READS {
            if !self.step(began).await? {
                break;
            }
        }
        let session = &self.on_bus.as_ref().ok_or_else(Error::not_started)?.session;
        let give_up = session.give_up(Instant::now());
        while !self.is_current() {
            if Instant::now() >= give_up {
                self.port.link_mut().counters_mut().timeouts += 1;
                return Err(Error::timeout("the CAN adapter's `V`", self.link().timeout()));
            }
            self.step(give_up.min(Instant::now() + HEAD_START)).await?;
        }
        Ok(())
    }

    /// Returns whether bytes came.
    async fn step(&mut self, until: Instant) -> Result<bool> {
        let OnBus { node, session, .. } = self.on_bus.as_mut().ok_or_else(Error::not_started)?;
        self.port.flush(session).await?;
        let until = node.deadline().map_or(until, |deadline| deadline.min(until));
        let heard = self.port.listen(session, until).await?;
        self.dispatch().await.map(|()| heard)
    }

    /// Tells the node what has happened, and sends what it says to that.
    async fn dispatch(&mut self) -> Result<()> {
        let Some(OnBus { node, session, out, .. }) = &mut self.on_bus else { return Ok(()) };
        let (now, mut failed) = (Instant::now(), false);
        for event in session.take_events() {
            match event {
                Event::Frame(frame, arrived) => node.receive(&frame, arrived, out),
                Event::FramesLost => node.frames_lost(),
                Event::Joined => node.join(now, out),
                Event::SendFailed => {
                    node.send_failed(now);
                    failed = true;
                }
            }
        }
        if node.deadline().is_some_and(|deadline| deadline <= now) {
            node.tick(now, out);
        }
        out.drain(..).for_each(|frame| session.send(frame));
        if failed {
            return Err(Error::garbled("a CAN frame", "a refusal or nothing"));
        }
        self.port.flush(session).await
    }
}

impl<N> fmt::Debug for Station<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Station").field("link", self.port.link()).finish_non_exhaustive()
    }
}
