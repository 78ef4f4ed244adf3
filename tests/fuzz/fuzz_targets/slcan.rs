//! Any bytes, in any pieces and at any pace, reach a station on each kind of firmware. Every frame
//! that it reports stood in them as a whole line, and it hears the bus again afterwards.
#![no_main]

use std::time::Duration;

use fieldbus_adapters::{
    Direction,
    can::{
        Frame, LINE, Node, Rate, Station,
        sim::{Firmware, Master, SimulatedAdapter},
    },
    registry,
    sim::{Network, Simulator},
};
use tokio::time::Instant;

#[derive(Default)]
struct Listener(Vec<Frame>);

impl Node for Listener {
    fn join(&mut self, _: Instant, _: &mut Vec<Frame>) {}
    fn receive(&mut self, frame: &Frame, _: Instant, out: &mut Vec<Frame>) {
        self.0.push(*frame);
        out.push(*frame);
    }
    fn tick(&mut self, _: Instant, _: &mut Vec<Frame>) {}
    fn deadline(&self) -> Option<Instant> {
        None
    }
}

struct Nobody;

impl Master for Nobody {
    fn receive(&mut self, _: &Frame, _: Instant, _: &mut Network, _: &mut Vec<Frame>) {}
    fn update(&mut self, _: Instant, _: &mut Network, _: &mut Vec<Frame>) {}
    fn deadline(&self) -> Option<Instant> {
        None
    }
}

async fn serve(station: &mut Station<Listener>, milliseconds: u64) {
    let until = Instant::now() + Duration::from_millis(milliseconds);
    while Instant::now() < until {
        assert!(station.serve(until).await.err().is_none_or(|error| error.is_transient()));
    }
}

async fn play(firmware: Firmware, pieces: &[(&[u8], u8)]) {
    let simulator = Simulator::new(SimulatedAdapter::new(Nobody).with_firmware(firmware));
    simulator.set_paced(false);
    let mut station = Station::new(simulator.port().open(LINE).await.unwrap());
    station.join(Rate::K250, Listener::default()).await.unwrap();
    for (bytes, pause) in pieces {
        simulator.send_to_host(bytes);
        serve(&mut station, u64::from(*pause) + 1).await;
    }
    // Twice, since the first may differ from the earlier frames in having no time stamp.
    simulator.send_to_host(b"\rt7FF1A5\rt7FF1A5\r");
    serve(&mut station, 5).await;
    let (last, frames) = station.node().unwrap().0.split_last().unwrap();
    assert_eq!(last.to_string(), "7FF#A5");

    // An adapter's own replies may end or cut a line of the fuzzer's, and add no digit to a frame.
    let all: Vec<u8> = pieces.iter().flat_map(|(bytes, _)| bytes.to_ascii_uppercase()).collect();
    for frame in frames.iter().filter(|frame| *frame != last) {
        let kind = if frame.is_remote() { 'R' } else { 'T' };
        let data: String = frame.data().iter().map(|byte| format!("{byte:02X}")).collect();
        let line = format!("{kind}{}{}{data}", frame.id(), frame.length());
        let stood = all.windows(line.len()).any(|window| window == line.as_bytes());
        // The answer to `F` can complete a line, and the fuzzer can supply another in its place.
        assert!(stood || firmware == Firmware::Lawicel, "{frame} was invented");
    }
}

libfuzzer_sys::fuzz_target!(|input: (u8, Vec<(&[u8], u8)>)| {
    let (kind, mut pieces) = input;
    pieces.truncate(16);
    for backend in registry().backends().iter().filter(|each| each.capabilities().carrier.is_some())
    {
        for direction in [Direction::ToModule, Direction::FromModule] {
            for (bytes, _) in &pieces {
                fieldbus_fuzz::decode(&**backend, direction, bytes);
            }
        }
    }
    let firmware = Firmware::ALL[usize::from(kind) % Firmware::ALL.len()];
    fieldbus_fuzz::in_paused_time(play(firmware, &pieces));
});
