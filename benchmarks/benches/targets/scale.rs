//! CPU and heap for each of 6 and of 64 devices at 10 ms. Both include the simulated modules, and
//! the backends take turns.

use std::time::{Duration, Instant};

use fieldbus_adapters::{Device, registry};
use rustix::time::{ClockId, clock_gettime};

use crate::{
    HEAP, Result,
    report::verdict,
    subject::{self, BACKENDS},
};

const MEASURED: Duration = Duration::from_secs(10);

pub(crate) fn run() -> Result {
    println!("| devices | cycles a second, each | CPU each | heap each |");
    // The first device also starts the thread that all of them share.
    measure(1, Duration::ZERO)?;
    let (few, many) = (measure(6, MEASURED)?, measure(64, MEASURED)?);
    println!("CPU no higher at 64: {}", verdict(many.0, few.0));
    println!("heap no higher at 64: {}", verdict(many.1, few.1));
    println!("heap under 256 KB: {}", verdict(many.1.max(few.1), 256.0));
    Ok(())
}

/// The percent of a core and the kilobytes for each device.
fn measure(count: usize, time: Duration) -> Result<(f64, f64)> {
    let (runtime, profile) = (subject::runtime(false)?, subject::profile(8, "")?);
    let heap_before = live_heap();
    let mut devices = Vec::with_capacity(count);
    for backend in BACKENDS.iter().cycle().take(count) {
        let (port, _) = subject::simulated(backend)?;
        devices.push(runtime.block_on(subject::running(Device::builder(
            registry(),
            port,
            profile.clone(),
        )))?);
    }
    let cycles = || devices.iter().map(|device| device.counters().cycles).sum::<u64>();
    let (began, cpu_before, cycles_before) = (Instant::now(), cpu_time()?, cycles());
    std::thread::sleep(time);
    let device_seconds = began.elapsed().as_secs_f64() * count as f64;
    let cpu = 100.0 * (cpu_time()? - cpu_before).as_secs_f64() / device_seconds;
    let heap = (live_heap() - heap_before) / 1000.0 / count as f64;
    if !time.is_zero() {
        let rate = (cycles() - cycles_before) as f64 / device_seconds;
        println!("| {count} | {rate:.1} | {cpu:.3}% | {heap:.1} KB |");
    }
    for device in devices {
        runtime.block_on(device.close());
    }
    Ok((cpu, heap))
}

fn cpu_time() -> Result<Duration> {
    Ok(clock_gettime(ClockId::ProcessCPUTime).try_into()?)
}

fn live_heap() -> f64 {
    let stats = HEAP.stats();
    stats.bytes_allocated as f64 - stats.bytes_deallocated as f64
}
