//! Keeping an open adapter on the bus, and judging what it says. No I/O.

use std::time::Duration;

use fieldbus_core::link::LinkCounters;
use tokio::time::Instant;

use super::{
    command::Command,
    fence::{Earlier, Fence},
    line::{Firmware, Flags, Line},
    outbox::Outbox,
    quarantine::Quarantine,
    receipts::{Confirmation, Receipts},
};
use crate::{frame::Frame, rate::Rate};

/// How often an adapter that hears nothing is opened again, in case it has restarted or is bus off.
/// It is less than the second between DeviceNet's two address checks, so that not both are lost.
const REOPEN_EVERY: Duration = Duration::from_millis(900);
const FLAGS_EVERY: Duration = Duration::from_millis(45);
/// Readings of the flags in a row that put an adapter off the bus, or back on it.
const READINGS: u8 = 2;
/// A backlog of this many frames may have overflowed a buffer on the way.
const DEEP_BACKLOG: u32 = 64;
/// A peer that has answered no `V` may be an adapter whose line was down. Once it passes on frames,
/// it is asked at this many fences in a row, and then at one in `SELDOM`.
const INQUIRIES: u64 = 3;
const SELDOM: u64 = 16;

/// What a node has to know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Event {
    Frame(Frame, Instant),
    FramesLost,
    SendFailed,
    /// The adapter is on the bus anew.
    Joined,
}

#[derive(Debug)]
pub(crate) struct Session {
    rate: Rate,
    /// `None` for a peer that answers no `V`.
    firmware: Option<Firmware>,
    fence: Fence,
    receipts: Receipts,
    pub(super) outbox: Outbox,
    events: Vec<Event>,
    quarantine: Quarantine,
    bus_off: bool,
    /// Whether the firmware has answered `F`, and whether an answer is awaited.
    has_flags: bool,
    awaits_flags: bool,
    next_flags: Instant,
    /// Readings of the flags in a row that contradict `bus_off`.
    dissent: u8,
    reopen: Instant,
    /// Frames read since the host fell behind.
    backlog: u32,
    /// The fences since the first frame.
    fences_on_bus: Option<u64>,
}

impl Session {
    /// For an adapter that has just been opened.
    pub(super) fn new(rate: Rate, firmware: Option<Firmware>, timeout: Duration) -> Self {
        let now = Instant::now();
        Self {
            rate,
            firmware,
            fence: Fence::new(timeout, now),
            receipts: Receipts::new(firmware),
            outbox: Outbox::new(rate),
            events: vec![Event::Joined],
            quarantine: Quarantine::default(),
            bus_off: false,
            has_flags: false,
            awaits_flags: false,
            next_flags: now,
            dissent: 0,
            reopen: now + REOPEN_EVERY,
            backlog: 0,
            fences_on_bus: None,
        }
    }

    pub(crate) fn is_bus_off(&self) -> bool {
        self.bus_off
    }

    /// Whether there is firmware at the other end, and so a real serial line.
    pub(crate) fn has_firmware(&self) -> bool {
        self.firmware.is_some()
    }

    pub(crate) fn is_current(&self, now: Instant) -> bool {
        self.fence.is_current(now)
    }

    pub(crate) fn give_up(&self, now: Instant) -> Instant {
        self.fence.give_up(now, self.has_firmware())
    }

    pub(super) fn has_events(&self) -> bool {
        !self.events.is_empty()
    }

    pub(crate) fn take_events(&mut self) -> impl Iterator<Item = Event> {
        self.events.drain(..)
    }

    /// Queues a frame. At bus off it is dropped: sent later, it would be old.
    pub(crate) fn send(&mut self, frame: Frame) {
        if !self.bus_off {
            self.receipts.frame_sent();
            self.outbox.lines.push_back(Command::Send(frame));
        }
    }

    /// Asks the adapter soon to show that it has the frames so far, or forgets that it has.
    pub(crate) fn want_confirmation(&mut self, wanted: bool) {
        match self.receipts.confirmation {
            _ if !wanted => self.receipts.confirmation = Confirmation::None,
            Confirmation::None => self.receipts.confirmation = Confirmation::Wanted,
            _ => {}
        }
    }

    /// A peer that answers nothing has to be believed, once it has had its chance.
    pub(crate) fn is_confirmed(&self) -> bool {
        match self.firmware {
            Some(_) => self.receipts.confirmation == Confirmation::Given,
            None => self.fences_on_bus.is_none_or(|fences| fences > INQUIRIES),
        }
    }

    pub(super) fn port_is_empty(&mut self, now: Instant) {
        if self.firmware.is_none() {
            self.fence.port_is_empty(now);
            self.end_backlog(now);
        }
    }

    pub(super) fn deadline(&self) -> Instant {
        let second_look = self.fence.second_look().filter(|_| self.firmware.is_none());
        let due = second_look.unwrap_or(self.due());
        self.outbox.held_until().map_or(due, |until| until.min(due))
    }

    fn due(&self) -> Instant {
        self.fence.due(self.has_firmware() && self.receipts.confirmation == Confirmation::Wanted)
    }

    pub(super) fn hear(&mut self, line: Line, now: Instant) {
        match line {
            Line::Frame { frame, stamped } => self.receive(frame, stamped, now),
            Line::Foreign => self.saw_traffic(now),
            Line::Accepted | Line::Refused => {
                let refused = self.receipts.replied(line == Line::Accepted);
                if refused && self.firmware != Some(Firmware::Bridge) {
                    self.outbox.slow_down(now);
                }
            }
            Line::Version(firmware) if self.firmware.is_none() => self.adopt(firmware, now),
            Line::Version(_) => self.pass_fence(now),
            Line::Flags(flags) => self.read_flags(flags),
            Line::State { bus_off } => self.set_bus_off(bus_off),
            Line::Command => {}
            Line::Garbled => self.lose_frames(),
        }
    }

    /// Queues the commands that are due.
    pub(super) fn upkeep(&mut self, now: Instant, counters: &mut LinkCounters) {
        if now < self.due() {
            return;
        }
        let earlier = self.fence.ask(now);
        if earlier == Earlier::Lost {
            self.receipts.fence_lost();
        }
        if self.receipts.take_failure() && !self.bus_off {
            self.events.push(Event::SendFailed);
        }
        if self.firmware.is_some() {
            counters.retries += u64::from(earlier != Earlier::Answered);
        } else {
            self.receipts.forget();
        }
        // Only this family reads its flags with `F`, and not all of it.
        let may_have_flags = self.firmware.is_some_and(Firmware::is_like_lawicel);
        let asks_flags = may_have_flags && !self.awaits_flags && now >= self.next_flags;
        // `F` would be the last digit of a frame whose line was cut, and `V` cannot be.
        if asks_flags && self.receipts.awaits_frames() {
            self.fence.ask(now);
            self.outbox.lines.push_back(Command::Version);
        }
        let queued = self.outbox.lines.len();
        let reopens = now >= self.reopen;
        if reopens {
            self.queue_opening(self.bus_off, now);
        }
        if asks_flags {
            self.outbox.lines.push_back(Command::Flags);
            (self.awaits_flags, self.next_flags) = (true, now + FLAGS_EVERY);
        }
        self.fences_on_bus = self.fences_on_bus.map(|fences| fences + 1);
        let is_turn = |fences: u64| fences <= INQUIRIES || fences.is_multiple_of(SELDOM);
        let inquires = !self.has_firmware() && (reopens || self.fences_on_bus.is_some_and(is_turn));
        // A peer that has never answered `V` may refuse it.
        self.receipts.asked((self.outbox.lines.len() - queued) as u32 + u32::from(inquires));
        if self.has_firmware() || inquires {
            self.outbox.lines.push_back(Command::Version);
        }
    }

    /// An open adapter refuses or ignores all but `C`, so without it no frame is missed.
    fn queue_opening(&mut self, close: bool, now: Instant) {
        if close {
            self.outbox.lines.extend(closing(self.rate));
        }
        self.outbox.lines.extend(settings(self.rate, self.firmware));
        self.outbox.lines.push_back(Command::Open);
        self.reopen = now + REOPEN_EVERY;
    }

    /// The adapter was off or slow when the session began, and may be open at another rate.
    fn adopt(&mut self, firmware: Firmware, now: Instant) {
        self.firmware = Some(firmware);
        self.fence.restart(now);
        let queued = self.outbox.lines.len();
        self.queue_opening(true, now);
        self.receipts = Receipts::new(self.firmware);
        self.receipts.asked((self.outbox.lines.len() - queued) as u32);
        self.events.push(Event::Joined);
    }

    fn pass_fence(&mut self, now: Instant) {
        if self.fence.answer(now) {
            self.receipts.fence_passed();
            self.end_backlog(now);
            // A closed adapter refuses `F`.
            if self.has_flags && std::mem::take(&mut self.awaits_flags) {
                self.release(false);
                if !self.bus_off {
                    self.reopen = now;
                    self.lose_frames();
                }
            }
        }
    }

    fn receive(&mut self, frame: Frame, stamped: bool, now: Instant) {
        self.saw_traffic(now);
        let arrived = self.fence.arrival(now);
        // A time stamp shields the data, and the bridge cuts no line.
        let has_bare_end = !stamped && self.firmware == Some(Firmware::Lawicel);
        let exposed = has_bare_end && self.has_flags && self.awaits_flags;
        if !self.quarantine.holds(frame, arrived, exposed) {
            self.events.push(Event::Frame(frame, arrived));
        } else if self.quarantine.is_full() {
            self.lose_frames();
        }
    }

    fn release(&mut self, flags_answered: bool) {
        let frames = self.quarantine.release(flags_answered);
        self.events.extend(frames.map(|(frame, arrived)| Event::Frame(frame, arrived)));
    }

    fn saw_traffic(&mut self, now: Instant) {
        (self.reopen, self.dissent) = (now + REOPEN_EVERY, 0);
        self.fences_on_bus.get_or_insert(0);
        self.set_bus_off(false);
        if !self.fence.is_current(now) {
            self.backlog = self.backlog.saturating_add(1);
        }
    }

    /// A full buffer drops the newest frames, so the last one read need not be the last word.
    fn end_backlog(&mut self, now: Instant) {
        if self.fence.is_current(now) && std::mem::take(&mut self.backlog) >= DEEP_BACKLOG {
            self.lose_frames();
        }
    }

    /// No flag means bus off on all firmware. Bus errors that last, with no frame between, do.
    fn read_flags(&mut self, flags: Flags) {
        (self.has_flags, self.awaits_flags) = (true, false);
        self.release(true);
        self.receipts.command_answered();
        if flags.intersects(Flags::RECEIVE_QUEUE_FULL | Flags::OVERRUN) {
            self.lose_frames();
        }
        let errors = flags.contains(Flags::BUS_ERROR);
        self.dissent = if errors == self.bus_off { 0 } else { self.dissent + 1 };
        if self.dissent >= READINGS {
            self.set_bus_off(errors);
        }
    }

    fn set_bus_off(&mut self, bus_off: bool) {
        if self.bus_off && !bus_off {
            self.events.push(Event::Joined);
        }
        (self.bus_off, self.dissent) = (bus_off, 0);
    }

    fn lose_frames(&mut self) {
        self.release(false);
        if self.events.last() != Some(&Event::FramesLost) {
            self.events.push(Event::FramesLost);
        }
    }
}

/// `C` is a hexadecimal digit, which could complete half a frame that the firmware holds. So the
/// rate goes first, and may only end that line.
pub(super) fn closing(rate: Rate) -> [Command; 2] {
    [Command::Rate(rate), Command::Close]
}

/// What a closed adapter is told before `O`.
pub(super) fn settings(rate: Rate, firmware: Option<Firmware>) -> impl Iterator<Item = Command> {
    let retransmit = (firmware == Some(Firmware::WeAct)).then_some(Command::Retransmit);
    [Command::Rate(rate)].into_iter().chain(retransmit)
}
