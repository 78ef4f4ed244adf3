//! Modules that read the manual otherwise than the simulated one.

use fieldbus_core::{Apply, Backend, Direction, FieldbusAdapter, Port};
use fieldbus_gs20::{Gs20, Gs20Backend};
use fieldbus_sim::WireFault;
use fieldbus_testkit::replay;

use crate::bench::*;

#[tokio::test(start_paused = true)]
async fn a_running_module_that_does_not_answer_its_reset_is_reset_once() {
    let bench = Bench::quiet();
    bench.device(pump()).await.close().await;
    bench.trap(RESET, Direction::FromModule, WireFault::LoseFrame);
    drop(bench.started(&pump()).await);
    assert_eq!(bench.sim.counters().faults, 1);
    assert_eq!(bench.module(|module| module.resets()), 1);
}

#[tokio::test(start_paused = true)]
async fn error_bits_that_linger_stop_neither_the_reset_nor_the_start() {
    // An old bad CRC shows until the reset, and "no network settings" for ever.
    let module = "
        > 42 01 fe 51 c4
        < e0 05 fe 00 00 00 01 12 8f
        > 20 00 18 70
        < f0 06 00 03 00 15 02 01 bc 2b
        > 42 01 ff 90 04
        < e0 05 ff 00 00 00 01 2f 4f
        > 21 00 19 e0
        < f0 06 00 03 00 05 02 01 bd ee
        > 20 00 18 70
        < f0 06 00 03 00 05 02 01 bd ee
        > 02 02 00 01 61 9c
        < f0 06 00 03 00 05 02 01 bd ee
        > 03 06 0b ba 00 00 00 01 7f 7e
        < f0 06 00 03 00 04 02 01 ec 2e
        > 10 1c 01 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 67 73 32 30 2d 70 6e fe fe
        < f0 06 00 03 00 04 02 01 ec 2e
        > 20 00 18 70
        < f0 06 00 03 00 04 02 01 ec 2e
        > 22 00 19 10
        < f0 06 00 05 00 04 02 01 64 2e
    ";
    let set_up = async |port: Port| {
        let mut adapter = Gs20::new(port.open(Gs20Backend.lines()[0]).await?);
        adapter.configure(&profile(""), Apply::Write).await?;
        adapter.start().await
    };
    replay(module, set_up).await.unwrap();
}
