//! A parameter write that is acknowledged was applied, and the application hears of it.

use fieldbus_core::{Device, Event, Profile, State, Value};
use fieldbus_sim::PlcMode;
use tokio::time::sleep;

use super::parameters::{FEW, Route, profile, written};
use crate::{
    check::{Check, During, fail, same},
    simulated::{
        bench::{Bench, RECOVERY, is_valid, ms, run, throughout, within},
        handshake::{Answer, Channel},
    },
};

fn channel(bench: &Bench) -> Check<(Profile, Channel)> {
    let profile = profile(bench, Route::Cyclic, FEW)?;
    let channel = Channel::new(&bench.plc, &bench.load(&profile)?)?;
    Ok((profile, channel))
}

/// The PLC writes 600 and stops. The application sets 700. The PLC starts anew and writes 600.
pub(super) async fn repeated(bench: &Bench, stop: PlcMode, module_restarts: bool) -> Check {
    let (profile, channel) = channel(bench)?;
    for period in [10, 250].map(ms) {
        let device = run(bench.builder(&profile)?.period(period)).await?;
        same("the first answer", channel.write(600).await?, Answer::Accepted(600))?;
        for pause in [30, 1501].map(ms) {
            let mut events = device.events();
            bench.set_plc(stop);
            sleep(pause).await;
            device.set("ramp", 700)?;
            if module_restarts {
                bench.sim.set_power(false);
                sleep(bench.restart_time()).await;
                bench.sim.set_power(true);
            }
            channel.go_idle();
            bench.plc.connect();
            let mut answer = channel.write(600).await?;
            // After a restart that only the line showed, the device may ask for the write again.
            if module_restarts && matches!(answer, Answer::Refused(_)) {
                answer = channel.write(600).await?;
            }
            let outcome = same("`ramp` after an acknowledged write", device.get("ramp")?, 600)
                .and_then(|()| same("the answer", answer, Answer::Accepted(600)))
                .and_then(|()| {
                    same("the last announced write", written(&mut events).pop(), Some(ramp(600)))
                });
            outcome.during(format_args!("period {period:?}, pause {pause:?}"))?;
        }
        channel.go_idle();
        device.close().await;
    }
    Ok(())
}

/// Without its connection a PLC reads zeros, and so asks. The old answer must be gone by the time
/// that it connects.
pub(super) async fn asked_while_away(bench: &Bench, device_closes: bool) -> Check {
    let (profile, channel) = channel(bench)?;
    let plan = bench.load(&profile)?;
    let device = run(bench.builder(&profile)?.period(ms(2000))).await?;
    same("the first answer", channel.write(600).await?, Answer::Accepted(600))?;
    if device_closes {
        device.close().await;
    }
    bench.plc.disconnect();
    sleep(3 * bench.timeout(&plan) + bench.subject.watchdog).await;
    let mut write = channel.begin(601);
    write.scan(&channel);
    bench.plc.connect();
    let is_applied = || device.get("ramp").is_ok_and(|ramp: u16| ramp == 601);
    throughout(ms(500), || match write.scan(&channel) {
        Some(answer) if !is_applied() => fail!("the write of 601 got {answer:?}, unapplied"),
        _ => Ok(()),
    })
    .await
}

/// With numbered idle steps, not even a restart that the device cannot notice loses a write.
pub(super) async fn numbered(bench: &Bench) -> Check {
    let (profile, channel) = channel(bench)?;
    channel.number_idle_steps();
    let device = run(bench.builder(&profile)?.period(ms(250))).await?;
    for _ in 0..3 {
        same("the answer", channel.write(600).await?, Answer::Accepted(600))?;
        same("`ramp` after an acknowledged write", device.get("ramp")?, 600)?;
        device.set("ramp", 700)?;
        bench.sim.power_cycle();
    }
    Ok(())
}

/// A gap that the PLC knows nothing of is no new request.
pub(super) async fn applied_once(bench: &Bench) -> Check {
    let (profile, channel) = channel(bench)?;
    let device = run(bench.builder(&profile)?).await?;
    let (mut events, mut states) = (device.events(), device.events());
    channel.write(600).await?;
    device.set("ramp", 700)?;
    bench.set_silence(true);
    sleep(ms(500)).await;
    bench.set_silence(false);
    // A module that sends only changes has nothing to repeat otherwise.
    sleep(ms(500)).await;
    bench.plc.set("stamp", 1)?;
    within(RECOVERY, || is_valid(&device)).await?;
    sleep(ms(500)).await;
    // Unless the module has said meanwhile that the PLC is gone, which may then have asked anew.
    let plc_gone =
        |event| matches!(event, Event::Status(status) if status.state == State::WaitingForPlc);
    let writes = written(&mut events);
    if std::iter::from_fn(|| states.try_next()).any(plc_gone) && writes == [ramp(600), ramp(600)] {
        return same("`ramp`", device.get("ramp")?, 600);
    }
    same("`ramp`", device.get("ramp")?, 700)?;
    same("the list of announced writes", writes, vec![ramp(600)])
}

/// The PLC still holds its write when the application starts anew.
pub(super) async fn held_at_start(bench: &Bench) -> Check {
    let (profile, channel) = channel(bench)?;
    let first = run(bench.builder(&profile)?).await?;
    channel.write(600).await?;
    first.close().await;
    let second = bench.builder(&profile)?.connect().await.during("connect")?;
    within(RECOVERY, || same("`ramp`", second.get("ramp")?, 600)).await?;
    first_reader_hears(&second)
}

/// The zeros from before the first data must not pass for the answer to an idle step for a period.
pub(super) async fn repeated_after_start(bench: &Bench) -> Check {
    let (profile, channel) = channel(bench)?;
    let first = run(bench.builder(&profile)?).await?;
    channel.write(600).await?;
    first.close().await;
    let second = bench.builder(&profile)?.period(ms(1000)).connect().await.during("connect")?;
    within(RECOVERY, || same("`ramp`", second.get("ramp")?, 600)).await?;
    second.set("ramp", 700)?;
    sleep(ms(200)).await;
    same("the answer", channel.write(600).await?, Answer::Accepted(600))?;
    same("`ramp` after an acknowledged write", second.get("ramp")?, 600)
}

pub(super) async fn before_any_reader(bench: &Bench, route: Route) -> Check {
    let device = run(bench.builder(&profile(bench, route, FEW)?)?).await?;
    bench.plc.write_parameter("ramp", 600).await?;
    first_reader_hears(&device)
}

fn first_reader_hears(device: &Device) -> Check {
    same("what the first reader hears", written(&mut device.events()), vec![ramp(600)])?;
    same("what the second reader hears", written(&mut device.events()), Vec::new())
}

fn ramp(value: u16) -> (String, Value) {
    ("ramp".into(), value.into())
}
