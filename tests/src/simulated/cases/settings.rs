//! What an adapter says of its module, and the settings that can be changed alone.

use fieldbus_core::{Address, Apply, Error, Identity, Origin, SettingAccess, State, Status, Value};
use tokio::time::sleep;

use crate::{
    attached::check_attached,
    check::{Check, During, ensure, fail, same},
    facts::Facts,
    report::{CaseResult, Report},
    simulated::{
        bench::{Bench, IDENTITIES, ms},
        driver::Driver,
        feed::SEALED,
    },
};

pub(super) async fn backend_describes_itself(bench: &Bench) -> Check {
    let name = bench.backend().name();
    let plain = |letter: char| letter.is_ascii_lowercase() || letter.is_ascii_digit();
    ensure!(!name.is_empty() && name.chars().all(plain), "`{name}` is not one lower-case word");
    let declared = bench.backend().capabilities();
    same("the adapter's capabilities", bench.open().await?.capabilities(), declared)?;
    same("the bytes that `open` sent", bench.sim.counters().bytes_to_module, 0)?;
    let plan = bench.load(&bench.profile(SEALED)?)?;
    same("the plan's capabilities", plan.capabilities, declared)?;
    let least = plan.to_plc.size().max(plan.from_plc.size());
    ensure!(plan.cycle_bytes >= least, "`cycle_bytes` is less than the {least} bytes of an image");
    Ok(())
}

pub(super) async fn never_invented(bench: &Bench) -> Check {
    let Facts { identity, address, .. } = Facts::read(&mut *bench.open().await?).await?;
    if identity.origin != Origin::Module {
        says_nothing(identity).during("the host has configured nothing")?;
    }
    if address.origin != Origin::Module {
        same("the address that nobody gave", address, Address::default())?;
    }

    bench.sim.set_power(false);
    let mut adapter = bench.open().await?;
    // A node on the host knows without asking that it has not been started.
    let is_known = |status: &Status| bench.runs_on_host() && status.state == State::NoNetwork;
    if let Some(status) = adapter.status().await.ok().filter(|status| !is_known(status)) {
        fail!("a module without power has the state {}", status.state);
    }
    if let Ok(identity) = adapter.identity().await {
        says_nothing(identity).during("without power")?;
    }
    if let Ok(address) = adapter.address().await {
        same("the address of a module without power", address, Address::default())?;
    }
    Ok(())
}

fn says_nothing(mut identity: Identity) -> Check {
    (identity.firmware, identity.origin) = (None, Origin::default());
    same("the identity", identity, Identity::default())
}

pub(super) async fn follow_the_profile(bench: &Bench) -> Check {
    let mut seen = Vec::new();
    for identity in IDENTITIES {
        let mut driver = Driver::new(bench).await?;
        driver.profile = bench.profile_as(identity, SEALED)?;
        driver.bring_up().await?;
        let facts = Facts::read(&mut *driver.adapter).await?;
        let profile = driver.profile.clone();
        facts.agree_with(&profile)?;
        drop(driver);
        let stored = bench.stored_facts().await?;
        if bench.backend().capabilities().stores_settings {
            stored.unchanged_from(&facts).during("after a power cycle")?;
        }
        seen.push((facts.identity, facts.address));
    }
    ensure!(seen.first() != seen.last(), "two profiles gave the same identity and address");
    Ok(())
}

/// Each number moves by one if its range allows, and anything else is set to what it is.
pub(super) async fn can_be_changed(bench: &Bench) -> Check {
    for setting in bench.stored_facts().await?.settings {
        let (name, Some(old)) = (setting.name, setting.value) else { continue };
        let mut adapter = bench.open().await?;
        if !matches!(setting.access, SettingAccess::Immediate | SettingAccess::AfterRestart) {
            let outcome = adapter.set_setting(name, &old.to_string()).await;
            ensure!(matches!(outcome, Err(Error::Unsupported(_))), "`{name}` gave {outcome:?}");
            continue;
        }
        let mut new = match old {
            Value::Int(number) => Value::Int(number ^ 1),
            _ => old.clone(),
        };
        if let Err(error) = adapter.set_setting(name, &new.to_string()).await {
            ensure!(matches!(error, Error::Invalid(_)), "setting `{name}` to {new}: {error}");
            adapter.set_setting(name, &old.to_string()).await.during(name)?;
            new = old;
        }
        let settings = if adapter.capabilities().stores_settings {
            drop(adapter);
            bench.stored_facts().await?.settings
        } else {
            adapter.settings().await?
        };
        let found = settings.into_iter().find(|setting| setting.name == name);
        same(name, found.and_then(|setting| setting.value), Some(new))?;
    }
    Ok(())
}

pub(super) async fn out_of_range(bench: &Bench) -> Check {
    let before = bench.stored_facts().await?;
    let mut adapter = bench.open().await?;
    let endless = "9".repeat(300);
    let mut attempts = vec![("no_such_setting", "1")];
    for setting in &before.settings {
        attempts.push((setting.name, &endless));
        if matches!(setting.value, Some(Value::Int(_))) {
            attempts.extend(["-99999999999", "4294967297", "x"].map(|value| (setting.name, value)));
        }
    }
    for (name, value) in attempts {
        let outcome = adapter.set_setting(name, value).await;
        let refused = matches!(outcome, Err(Error::Invalid(_) | Error::Unsupported(_)));
        ensure!(refused, "setting `{name}` to {value:.20} gave {outcome:?}");
    }
    drop(adapter);
    bench.stored_facts().await?.unchanged_from(&before)
}

pub(super) async fn attached_read_only(bench: &Bench) -> Check {
    let other = bench.profile_as(IDENTITIES[1], SEALED)?;
    let look = async || -> Check {
        let before = (bench.plc.inputs(), bench.sim.counters().restarts);
        let (registry, port) = (bench.registry(), bench.port());
        let report = check_attached(&registry, &port, Some(&other), Apply::DryRun).await?;
        // A variant may well contradict a reading; that is for the report to say.
        ensure!(report.failures().next().is_none(), "{}", not_passed(&report));
        sleep(ms(100)).await;
        let after = (bench.plc.inputs(), bench.sim.counters().restarts);
        same("the PLC's data and the count of restarts", after, before)
    };
    let before = bench.stored_facts().await?;
    // A module may join the bus only some time after it answers.
    sleep(bench.subject.boot_time).await;
    look().await.during("on a new module")?;
    bench.stored_facts().await?.unchanged_from(&before)?;
    drop(Driver::running(bench).await?);
    bench.settle().await;
    look().await.during("on a running module")
}

pub(super) async fn attached_writing(bench: &Bench) -> Check {
    let profile = bench.profile(SEALED)?;
    bench.load(&profile)?;
    let (registry, port) = (bench.registry(), bench.port());
    let report = check_attached(&registry, &port, Some(&profile), Apply::Write).await?;
    let trouble = not_passed(&report);
    ensure!(trouble.is_empty(), "{trouble}");
    Ok(())
}

fn not_passed(report: &Report) -> String {
    let cases = report.cases.iter().filter(|case| case.result != CaseResult::Passed);
    cases.map(ToString::to_string).collect::<Vec<_>>().join("; ")
}
