//! Whether a PLC is supplying data. The module keeps its last data for ever and stays online, so the
//! update flags are the only sign of life.

use std::time::Duration;

use fieldbus_core::{Result, State, Status};
use tokio::time::Instant;

use crate::{
    client::Client,
    status::{ModuleState, UpdateFlags},
};

/// A flag shows that the module is online. Without one, its state is read this often.
const STATE_WITHOUT_FLAGS: Duration = Duration::from_millis(50);
const STATE_WITH_FLAGS: Duration = Duration::from_secs(1);
/// Shorter than the module's LED test alone, so that every restart interrupts a request.
const LONGEST_PAUSE: Duration = Duration::from_millis(500);
/// The pause between two looks at the flags while waiting for the PLC's next scan.
const LOOK_AGAIN: Duration = Duration::from_millis(5);
/// So many raised flags in a row show a PLC that sends at least once between any two readings.
const STEADY: u32 = 16;

#[derive(Debug)]
pub(crate) struct Liveness {
    /// The flags that the connection in use raises, and where its from-PLC area begins.
    mask: UpdateFlags,
    area: u8,
    /// The watchdog and the wire time that goes with it; `None` if it is off.
    pub(crate) limit: Option<Duration>,
    /// The PLC has sent data after this time.
    alive: Option<Instant>,
    /// The same, leaving out the last reply, which the next request may yet show was damaged.
    surely_alive: Option<Instant>,
    flags_read: Option<Instant>,
    flags: UpdateFlags,
    raised_in_a_row: u32,
    steady_from: u32,
    /// All flags since the application last took them.
    pub(crate) collected: UpdateFlags,
    /// A flag was seen since the data was last read.
    pub(crate) news: bool,
    /// The module may have restarted or missed a write since the cycle last cleared this.
    pub(crate) disturbed: bool,
    pub(crate) state: ModuleState,
    state_read: Option<Instant>,
    upsets: u64,
}

impl Liveness {
    pub(crate) fn new(mask: UpdateFlags, area: u8, limit: Option<Duration>) -> Self {
        Self {
            mask,
            area,
            limit,
            alive: None,
            surely_alive: None,
            flags_read: None,
            flags: UpdateFlags::empty(),
            raised_in_a_row: 0,
            steady_from: STEADY,
            collected: UpdateFlags::empty(),
            news: false,
            disturbed: true,
            state: ModuleState::empty(),
            state_read: None,
            upsets: 0,
        }
    }

    /// Call after each request. Returns whether the reply before it can be trusted.
    pub(crate) fn audit(&mut self, client: &Client) -> bool {
        let upsets = client.channel.upsets();
        let clean = std::mem::replace(&mut self.upsets, upsets) == upsets;
        if clean {
            self.surely_alive = self.alive;
        } else {
            (self.alive, self.state_read, self.disturbed) = (self.surely_alive, None, true);
        }
        clean
    }

    /// Reads the flags. Returns whether the reply before theirs can be trusted.
    pub(crate) async fn read_flags(&mut self, client: &mut Client) -> Result<bool> {
        let asked = Instant::now();
        self.flags = client.flags().await?;
        let clean = self.audit(client);
        self.collected |= self.flags;
        // Unconfirmed: reading clears the flags. So a flag is younger than the reading before it,
        // and the very first may be of any age.
        let previous = self.flags_read.replace(asked);
        // A row that ends with its first read in advance points to a module on which that read
        // clears the flags. Zeros read so would count as a restart's.
        if !self.flagged() && self.raised_in_a_row == self.steady_from {
            self.steady_from = self.steady_from.saturating_mul(STEADY);
        }
        self.raised_in_a_row =
            if self.flagged() { self.raised_in_a_row.saturating_add(1) } else { 0 };
        if self.flagged() {
            self.news = true;
            self.alive = previous.or(self.limit.is_none().then_some(asked));
        }
        Ok(clean)
    }

    /// Whether the flags last read showed data.
    pub(crate) fn flagged(&self) -> bool {
        self.flags.intersects(self.mask)
    }

    /// Whether the next reading will very likely show data too.
    pub(crate) fn is_steady(&self) -> bool {
        self.raised_in_a_row >= self.steady_from && self.is_alive()
    }

    /// A flag that may be older than the watchdog proves nothing. Waits a little for a new one.
    /// Returns whether it had to.
    pub(crate) async fn renew_old_flag(&mut self, client: &mut Client) -> Result<bool> {
        let Some(limit) = self.limit else { return Ok(false) };
        let recent =
            |alive: Option<Instant>| alive.is_some_and(|alive| alive.elapsed() < limit * 3 / 4);
        // The wait would keep the last cycle's data valid, and a module that has left hears no PLC.
        let has_left = self.state.offline().is_some() && self.state_read > self.flags_read;
        if !self.flagged() || recent(self.alive) || has_left {
            return Ok(false);
        }
        // A module may keep the flag until its data has been read.
        client.buffer_has(self.area).await?;
        let give_up = Instant::now() + client.channel.link().timeout().min(limit);
        loop {
            self.read_flags(client).await?;
            if self.flagged() || Instant::now() >= give_up {
                return Ok(true);
            }
            tokio::time::sleep(LOOK_AGAIN).await;
        }
    }

    /// When the flags must be read again for the next one to be worth something, and for no
    /// restart to go unseen.
    pub(crate) fn flags_due(&self) -> Option<Instant> {
        let pause = self.limit.map_or(LONGEST_PAUSE, |limit| LONGEST_PAUSE.min(limit / 3));
        Some(self.flags_read? + pause)
    }

    /// Reads the state. Returns whether the reply before its own can be trusted.
    pub(crate) async fn read_state(&mut self, client: &mut Client) -> Result<bool> {
        self.state = client.state().await?;
        let clean = self.audit(client);
        self.state_read = Some(Instant::now());
        if self.state.offline().is_some() {
            self.revoke();
        }
        Ok(clean)
    }

    pub(crate) async fn read_state_if_due(&mut self, client: &mut Client) -> Result<()> {
        let due = self.state_read.is_none_or(|read| {
            let online_seen = self.alive.map_or(read, |alive| alive.max(read));
            read.elapsed() >= STATE_WITH_FLAGS
                || self.flagged() && self.state.offline().is_some()
                || !self.flagged() && online_seen.elapsed() >= STATE_WITHOUT_FLAGS
        });
        if due {
            self.read_state(client).await?;
        }
        Ok(())
    }

    /// The buffers may hold anything: only a new flag makes the data valid again.
    pub(crate) fn revoke(&mut self) {
        (self.alive, self.surely_alive, self.disturbed) = (None, None, true);
    }

    pub(crate) fn is_alive(&self) -> bool {
        self.alive.is_some_and(|alive| self.limit.is_none_or(|limit| alive.elapsed() < limit))
    }

    pub(crate) fn status(&self) -> Status {
        let online = if self.is_alive() { State::Running } else { State::WaitingForPlc };
        let raw = u16::from_le_bytes([self.state.bits(), self.flags.bits()]);
        Status::new(self.state.offline().unwrap_or(online), raw)
    }
}
