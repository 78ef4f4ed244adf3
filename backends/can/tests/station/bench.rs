//! A node that writes down what it is told, and two kinds of far end for it.

use std::{sync::Arc, time::Duration};

use fieldbus_can::{
    Frame, Id, LINE, Node, Rate, Station,
    sim::{Firmware, Master, SimulatedAdapter},
};
use fieldbus_core::{Port, Result};
use fieldbus_sim::{Network, Simulator};
use tokio::time::Instant;

pub(crate) const fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

#[derive(Debug, Default)]
pub(crate) struct Diary {
    /// Each with the time given as its arrival.
    pub(crate) frames: Vec<(Frame, Instant)>,
    pub(crate) joins: usize,
    pub(crate) losses: usize,
    pub(crate) failed_sends: usize,
}

impl Node for Diary {
    fn join(&mut self, _: Instant, _: &mut Vec<Frame>) {
        self.joins += 1;
    }

    fn receive(&mut self, frame: &Frame, arrived: Instant, _: &mut Vec<Frame>) {
        self.frames.push((*frame, arrived));
    }

    fn tick(&mut self, _: Instant, _: &mut Vec<Frame>) {}

    fn deadline(&self) -> Option<Instant> {
        None
    }

    fn frames_lost(&mut self) {
        self.losses += 1;
    }

    fn send_failed(&mut self, _: Instant) {
        self.failed_sends += 1;
    }
}

/// Sends the milliseconds since its start every 10 ms, and keeps what it receives.
pub(crate) struct Clock {
    began: Instant,
    next: Instant,
    received: Vec<Frame>,
}

impl Master for Clock {
    fn receive(&mut self, frame: &Frame, _: Instant, network: &mut Network, _: &mut Vec<Frame>) {
        network.set_inputs(frame.data());
        self.received.push(*frame);
    }

    fn update(&mut self, now: Instant, _: &mut Network, out: &mut Vec<Frame>) {
        if now >= self.next {
            let stamp = (now - self.began).as_millis() as u32;
            out.push(Frame::new(Id::new(0x100), stamp.to_le_bytes()));
            self.next = now + ms(10);
        }
    }

    fn deadline(&self) -> Option<Instant> {
        Some(self.next)
    }
}

pub(crate) type Adapter = SimulatedAdapter<Clock>;

pub(crate) struct Bench {
    pub(crate) sim: Simulator,
    pub(crate) station: Station<Diary>,
    began: Instant,
}

impl Bench {
    pub(crate) async fn new(options: impl FnOnce(Adapter) -> Adapter) -> Self {
        let began = Instant::now();
        let clock = Clock { began, next: began, received: Vec::new() };
        let sim = Simulator::new(options(Adapter::new(clock)));
        let link = Port::new("sim", Arc::new(sim.clone())).open(LINE).await.unwrap();
        Self { sim, station: Station::new(link), began }
    }

    pub(crate) async fn joined(firmware: Firmware) -> Self {
        let mut bench = Self::new(|adapter| adapter.with_firmware(firmware)).await;
        bench.station.join(Rate::K250, Diary::default()).await.unwrap();
        bench
    }

    pub(crate) fn diary(&self) -> &Diary {
        self.station.node().unwrap()
    }

    pub(crate) fn send(&mut self, frames: &[Frame]) {
        self.station.act(|_, _, out| out.extend(frames));
    }

    pub(crate) async fn serve(&mut self, milliseconds: u64) -> Result<()> {
        serve(&mut self.station, milliseconds).await
    }

    pub(crate) fn on_the_bus(&self) -> Vec<Frame> {
        self.sim.with_module(|adapter: &mut Adapter| adapter.master_mut().received.clone()).unwrap()
    }

    /// The most by which a frame was passed off as younger than it is.
    pub(crate) fn worst_flattery(&self) -> Duration {
        let flattery = |(frame, arrived): &(Frame, Instant)| {
            let stamp = u32::from_le_bytes(frame.data().try_into().unwrap());
            arrived.saturating_duration_since(self.began + ms(stamp.into()))
        };
        self.diary().frames.iter().map(flattery).max().unwrap()
    }
}

pub(crate) async fn serve(station: &mut Station<Diary>, milliseconds: u64) -> Result<()> {
    let until = Instant::now() + ms(milliseconds);
    while Instant::now() < until {
        station.serve(until).await?;
    }
    Ok(())
}

pub(crate) fn numbered(count: u8) -> Vec<Frame> {
    (0..count).map(|number| Frame::new(Id::new(0x7ff - u16::from(number)), [number])).collect()
}
