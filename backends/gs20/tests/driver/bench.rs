//! A simulated module, what the host sends to it, and peers on loopback.

use std::{
    net::{Ipv4Addr, SocketAddr, SocketAddrV4},
    sync::{Arc, Mutex},
};

use fieldbus_core::{
    Apply, Backend, Device, DeviceBuilder, Direction, FieldbusAdapter, Port, Profile, Registry,
    link::{Tap, Traffic},
    text::{Hex, parse_hex},
};
use fieldbus_gs20::{Gs20, Gs20Backend, Sockets, TcpStream, sim::SimulatedGs20};
use fieldbus_sim::{Simulator, WireFault};
pub(crate) use fieldbus_testkit::ms;
use tokio::{
    io::{AsyncRead, AsyncReadExt},
    net,
    runtime::Handle,
    time::{Instant, sleep, timeout},
};

pub(crate) const STATUS: &str = "20 00 18 70";
pub(crate) const RESET: &str = "21 00 19 e0";

pub(crate) fn pump() -> Profile {
    Profile::from_toml(include_str!("pump.toml")).unwrap()
}

/// `speed` to the PLC and `setpoint` from it, two bytes each, and then `sections`.
pub(crate) fn profile_with(sections: &str) -> Profile {
    let signals =
        "[[to_plc]]\nname = 'speed'\ntype = 'u16'\n[[from_plc]]\nname = 'setpoint'\ntype = 'u16'";
    Profile::from_toml(&format!("format = 1\n{signals}\n{sections}")).unwrap()
}

/// The same for device 1, with more keys in its backend section.
pub(crate) fn profile(keys: &str) -> Profile {
    profile_with(&format!("[backend.gs20]\ndevice_id = 1\n{keys}"))
}

pub(crate) fn builder(port: Port, profile: Profile) -> DeviceBuilder {
    Device::builder(Registry::new().with(Gs20Backend), port, profile).runtime(Handle::current())
}

#[derive(Debug, Default)]
struct Log {
    sent: Mutex<Vec<(Instant, String)>>,
    /// Faults that wait for a host frame with this beginning.
    traps: Mutex<Vec<(String, Simulator, Direction, WireFault)>>,
}

impl Tap for Log {
    fn record(&self, _: &str, traffic: Traffic<'_>) {
        let Traffic::Sent(frame) = traffic else { return };
        let frame = Hex(frame).to_string();
        let mut traps = self.traps.lock().unwrap();
        if let Some(place) = traps.iter().position(|(start, ..)| frame.starts_with(start)) {
            let (_, simulator, direction, fault) = traps.remove(place);
            simulator.inject(direction, fault);
        }
        self.sent.lock().unwrap().push((Instant::now(), frame));
    }
}

pub(crate) struct Bench {
    pub(crate) sim: Simulator,
    log: Arc<Log>,
}

impl Bench {
    pub(crate) fn new() -> Self {
        Self::with(SimulatedGs20::default())
    }

    /// A module that says nothing while the PLC's data stands, so that a fault hits a known frame.
    pub(crate) fn quiet() -> Self {
        Self::with(SimulatedGs20::default().with_data_on_change_only())
    }

    pub(crate) fn with(module: SimulatedGs20) -> Self {
        Self { sim: Simulator::new(module), log: Arc::default() }
    }

    pub(crate) fn port(&self) -> Port {
        Port::new("sim", Arc::new(self.sim.clone())).with_tap(self.log.clone())
    }

    pub(crate) async fn adapter(&self) -> Gs20 {
        Gs20::new(self.port().open(Gs20Backend.lines()[0]).await.unwrap())
    }

    /// An adapter that has just been started.
    pub(crate) async fn started(&self, profile: &Profile) -> Gs20 {
        let mut adapter = self.adapter().await;
        adapter.configure(profile, Apply::Write).await.unwrap();
        adapter.start().await.unwrap();
        adapter
    }

    /// A device that has valid data.
    pub(crate) async fn device(&self, profile: Profile) -> Device {
        let device = builder(self.port(), profile).connect().await.unwrap();
        eventually(|| device.from_plc().is_valid()).await;
        device
    }

    pub(crate) async fn sockets(&self, keys: &str) -> (Device, Sockets) {
        let device = self.device(profile(keys)).await;
        let sockets = Sockets::of(&device).await.unwrap();
        self.sent();
        (device, sockets)
    }

    pub(crate) fn module<R>(&self, look: impl FnOnce(&mut SimulatedGs20) -> R) -> R {
        self.sim.with_module(look).unwrap()
    }

    pub(crate) fn send_to_host(&self, hex: &str) {
        self.sim.send_to_host(&parse_hex(hex).unwrap());
    }

    /// Hits the next host frame that begins with `start`, or the module's next frame after it.
    pub(crate) fn trap(&self, start: &str, direction: Direction, fault: WireFault) {
        self.log.traps.lock().unwrap().push((start.into(), self.sim.clone(), direction, fault));
    }

    /// The host's frames since the last look.
    pub(crate) fn sent_at(&self) -> Vec<(Instant, String)> {
        std::mem::take(&mut self.log.sent.lock().unwrap())
    }

    pub(crate) fn sent(&self) -> Vec<String> {
        self.sent_at().into_iter().map(|(_, frame)| frame).collect()
    }

    /// The same without status requests and fences.
    pub(crate) fn commands(&self) -> Vec<String> {
        let routine = [STATUS, "42 01 fe 51 c4", "42 01 ff 90 04"];
        self.sent().into_iter().filter(|frame| !routine.contains(&frame.as_str())).collect()
    }

    pub(crate) fn socket_commands(&self) -> Vec<String> {
        self.commands().into_iter().filter(|frame| frame.starts_with(['4', '5'])).collect()
    }
}

pub(crate) async fn eventually(mut condition: impl FnMut() -> bool) {
    let give_up = Instant::now() + ms(5000);
    while !condition() {
        assert!(Instant::now() < give_up, "the condition never held");
        sleep(ms(1)).await;
    }
}

pub(crate) fn setpoint(device: &Device) -> Option<u16> {
    let plc = device.from_plc();
    plc.is_valid().then(|| plc.get("setpoint").unwrap())
}

pub(crate) fn loopback(port: u16) -> SocketAddrV4 {
    SocketAddrV4::new(Ipv4Addr::LOCALHOST, port)
}

pub(crate) fn v4(address: std::io::Result<SocketAddr>) -> SocketAddrV4 {
    loopback(address.unwrap().port())
}

/// A port that was free a moment ago; the module cannot choose one itself.
pub(crate) fn free_port() -> u16 {
    v4(std::net::TcpListener::bind(loopback(0)).unwrap().local_addr()).port()
}

/// Both ends of a connection that the module has made.
pub(crate) async fn connection(sockets: &Sockets) -> (TcpStream, net::TcpStream) {
    let listener = net::TcpListener::bind(loopback(0)).await.unwrap();
    let stream = sockets.connect(v4(listener.local_addr())).await.unwrap();
    let (peer, _) = listener.accept().await.unwrap();
    peer.set_nodelay(true).unwrap();
    (stream, peer)
}

/// All that a stream gives, and how it ends.
pub(crate) async fn drain(stream: &mut (impl AsyncRead + Unpin)) -> (Vec<u8>, std::io::Result<()>) {
    let mut bytes = Vec::new();
    let end = timeout(ms(300_000), stream.read_to_end(&mut bytes)).await.expect("it never ended");
    (bytes, end.map(drop))
}

pub(crate) async fn expect(stream: &mut (impl AsyncRead + Unpin), expected: &[u8]) {
    let mut bytes = vec![0; expected.len()];
    timeout(ms(300_000), stream.read_exact(&mut bytes)).await.expect("nothing came").unwrap();
    assert!(bytes == expected, "other bytes came: {:?}", &bytes[..bytes.len().min(32)]);
}

pub(crate) fn random_bytes(seed: u64, count: usize) -> Vec<u8> {
    let mut bytes = vec![0; count];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// Checks a frame that holds a port, which the system chooses and no literal can hold.
pub(crate) fn assert_open(frame: &str, before: &str, port: u16, after: &str) {
    let expected = format!("{before} {} {after}", Hex(&port.to_be_bytes()));
    assert_eq!(frame.get(..frame.len() - " xx xx".len()), Some(expected.as_str()));
}
