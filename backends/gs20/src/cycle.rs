//! Cyclic I/O: frame 30 if either side's data needs it, and otherwise a request for the status.

use std::time::Duration;

use fieldbus_core::{Error, Fault, Result, State, Status};
use tokio::time::Instant;

use crate::{
    client::{Client, refusal},
    command::Command,
    frame::{Bytes, DATA_OVERHEAD},
    plan::Config,
    status::{ErrorWord, Mode, Response},
};

/// How often the to-PLC image is sent, changed or not.
const REFRESH: Duration = Duration::from_secs(1);
/// Beyond its wire time: from-PLC data this young needs no frame 30 to ask for more.
const FRESH: Duration = Duration::from_millis(15);
/// Beyond wire time: how long a frame 31 in return may take. A bus cycle and a USB adapter's delay.
const ANSWER_TIME: Duration = Duration::from_millis(40);
/// News from the PLC is passed on without a request while the status is younger than this.
const RECENT_STATUS: Duration = Duration::from_millis(125);

#[derive(Debug, Default)]
pub(crate) struct Cycle {
    /// What the module holds and since when; `None` if that is not certain.
    held: Option<(Bytes, Instant)>,
    last_sent: Option<Instant>,
    last_began: Option<Instant>,
    /// The response to the last frame 30 was late or missing, so a frame 31 may be as late.
    delayed: bool,
    had_plc: bool,
    /// The state and the data that the last cycle gave.
    given: Option<(State, Bytes)>,
    /// The caller has been told of news, and is about to fetch it.
    hurried: bool,
}

impl Cycle {
    pub(crate) async fn run(
        &mut self,
        client: &mut Client,
        config: &Config,
        to_plc: &[u8],
        from_plc: &mut [u8],
    ) -> Result<Status> {
        config.plan.check_images(to_plc, from_plc)?;
        let began = Instant::now();
        let fresh = FRESH + client.channel.link().line().wire_time(DATA_OVERHEAD + from_plc.len());
        let delayed = self.delayed;
        let age = client.channel.protocol().from_plc.age().filter(|_| !delayed);
        let stale = !from_plc.is_empty() && age.is_none_or(|age| age > fresh);
        let pause = self.last_sent.map_or(Duration::MAX, |sent| began - sent);
        let period = self.last_began.replace(began).map(|last| began - last);

        let mut response = self.talk(client, config, to_plc, stale).await?;
        // After a short pause, the answer to the frame 30 before this one is fresh enough.
        if stale && self.had_plc && pause > fresh {
            // A frame that was waiting in the port's buffer has been read at the very beginning.
            let after = if delayed { Instant::now() } else { began + began.elapsed() / 2 };
            // The data last given stays valid meanwhile, so a change in hand waits a period at most.
            let changed = client.channel.protocol().from_plc.changed.filter(|_| !delayed);
            let due = changed.zip(period).map(|(changed, period)| changed + period);
            let left =
                due.map_or(Duration::MAX, |due| due.saturating_duration_since(Instant::now()));
            // Half the pause keeps the period, and so does another quarter.
            let first_miss = await_data(client, config, after, left.min(pause / 2)).await?;
            // The answer may have vanished, and the one before must not pass for this cycle's.
            let sent = self.last_sent.is_some_and(|sent| sent >= began);
            if first_miss && sent && changed.is_none() && period > Some(ANSWER_TIME) {
                response = self.send(client, config, to_plc).await?;
                await_data(client, config, after, pause / 4).await?;
            }
        }
        let data = &mut client.channel.protocol_mut().from_plc;
        data.expire();
        data.changed = None;

        let status = status(client, Some(config), response)?;
        if let Some((data, _)) = &client.channel.protocol().from_plc.newest
            && data.len() == from_plc.len()
        {
            from_plc.copy_from_slice(data);
        }
        let before = self.given.replace((status.state, Bytes::from_slice(from_plc)));
        if status.state == State::Fault(Fault::DataLost)
            && before.is_none_or(|(state, _)| state != status.state)
        {
            tracing::warn!(
                port = client.channel.link().name(),
                "damage on the line may have cost the PLC's data, and this GS20-PN sends it again \
                 only when it changes; a from-PLC signal with `watchdog`, which the PLC counts up, \
                 cures that"
            );
        }
        Ok(status)
    }

    /// Sends the image where that is due or may draw fresh data. Returns the latest response.
    async fn talk(
        &mut self,
        client: &mut Client,
        config: &Config,
        to_plc: &[u8],
        stale: bool,
    ) -> Result<Response> {
        let hurried = std::mem::take(&mut self.hurried) && self.had_plc && !stale;
        self.held.take_if(|(held, since)| held.as_slice() != to_plc || since.elapsed() >= REFRESH);
        let is_due = |cycle: &Self| cycle.held.is_none() && !to_plc.is_empty();
        let packed_in = client.response().map(|response| response.status.byte_order());
        let sends = client.mode() == Some(Mode::Run) && (is_due(self) || stale && self.had_plc);
        let response = match client.last {
            _ if sends => self.send(client, config, to_plc).await?,
            Some((last, at)) if hurried && at.elapsed() < RECENT_STATUS => last,
            _ => client.call(Command::RequestStatus).await?,
        };
        let has_plc = response.status.without_plc().is_none();
        let runs = response.status.mode() == Mode::Run;
        // A module may clear its data when it gets a connection, or have none until it runs.
        if has_plc != std::mem::replace(&mut self.had_plc, has_plc) || !runs {
            self.held = None;
        }
        let same_order = packed_in == Some(response.status.byte_order());
        if runs && same_order && (is_due(self) || stale && has_plc && !sends) {
            return self.send(client, config, to_plc).await;
        }
        Ok(response)
    }

    async fn send(
        &mut self,
        client: &mut Client,
        config: &Config,
        image: &[u8],
    ) -> Result<Response> {
        let now = Instant::now();
        (self.held, self.last_sent, self.delayed) = (None, Some(now), true);
        let wire = config.plan.fastest_cycle(client.channel.link().line());
        let answer_by = now + wire + ANSWER_TIME;
        client.channel.protocol_mut().from_plc.expect_answer(answer_by);
        let command = Command::ToPlc(image);
        let response = client.call(command).await?;
        self.delayed = Instant::now() > answer_by;
        if response.status.mode() == Mode::Run && !image.is_empty() {
            if !(response.flagged() - ErrorWord::STANDING).is_empty() {
                return Err(refusal(command, response));
            }
            self.held = Some((Bytes::from_slice(image), Instant::now()));
        }
        Ok(response)
    }

    pub(crate) fn has_handed_over(&self, config: &Config) -> bool {
        self.held.is_some() || config.plan.to_plc.size() == 0
    }

    /// Whether the next cycle would give another state or other data than the last.
    pub(crate) fn has_news(&mut self, client: &Client, config: &Config) -> bool {
        let (Some((state, data)), Some(response)) = (&self.given, client.response()) else {
            return false;
        };
        let protocol = client.channel.protocol();
        self.hurried = *state == State::Running
            && protocol.from_plc.newest.as_ref().is_some_and(|(newest, _)| newest != data);
        self.hurried
            || protocol.plc_announced
            || !status(client, Some(config), response).is_ok_and(|now| now.state == *state)
    }
}

/// Waits for the frame 31 that the module may send in return for the frame 30 of this cycle, but for
/// no more than `longest` beyond its wire time. Returns whether it is the first that has not come.
async fn await_data(
    client: &mut Client,
    config: &Config,
    after: Instant,
    longest: Duration,
) -> Result<bool> {
    let (link, data) = (client.channel.link(), &client.channel.protocol().from_plc);
    if !data.is_worth_waiting_for() {
        return Ok(false);
    }
    let patience = if data.is_repeated() { link.timeout().max(ANSWER_TIME) } else { ANSWER_TIME };
    let wire = link.line().wire_time(DATA_OVERHEAD + config.plan.from_plc.size());
    let give_up = Instant::now() + wire + patience.min(longest);
    while !client.channel.protocol().from_plc.has_come_since(after) {
        if Instant::now() >= give_up {
            return Ok(client.channel.protocol_mut().from_plc.waited_in_vain() == 1);
        }
        client.channel.listen(give_up, false).await?;
    }
    Ok(false)
}

/// A connected PLC is running only once its data has come.
pub(crate) fn status(
    client: &Client,
    config: Option<&Config>,
    response: Response,
) -> Result<Status> {
    let protocol = client.channel.protocol();
    if let (Some(found), Some(expected)) = (protocol.found_size, protocol.expected_size)
        && found != expected
    {
        return Err(Error::DoesNotFit(format!(
            "the GS20-PN sends {found} bytes from the PLC, and the profile has {expected}; \
             list what the basket holds as `items` in [backend.gs20]"
        )));
    }
    let watchdog = config.and_then(|config| config.data_watchdog);
    let connected = match protocol.from_plc.age() {
        _ if protocol.expected_size.is_none_or(|size| size == 0) => State::Running,
        Some(age) if watchdog.is_none_or(|watchdog| age < watchdog) => State::Running,
        None if protocol.from_plc.is_lost() => State::Fault(Fault::DataLost),
        None if protocol.from_plc.is_in_doubt() => State::Unknown,
        _ => State::WaitingForPlc,
    };
    Ok(Status::new(response.status.without_plc().unwrap_or(connected), response.raw()))
}
