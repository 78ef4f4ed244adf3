//! The suite bites: a good backend with one flaw added fails the case that is there to find it.

mod adapter;
mod backend;

use std::{sync::Arc, time::Duration};

use fieldbus_adapters::registry;
use fieldbus_conformance::{CaseResult, Subject, case_names, soak::Soak};

use self::backend::BrokenBackend;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Flaw {
    None,
    SwappedToPlc,
    SwappedFromPlc,
    WrongByteOrderDeclared,
    StaleDataAsValid,
    IdleAsRunning,
    BusFaultsHidden,
    WritesDropped,
    ErrorsHiddenByCache,
    OldReplyAfterSlowOne,
    DamageUnnoticed,
    SlowToResume,
    WedgedByOneError,
    RestartUnnoticed,
    DryRunWrites,
    WritesBeforeRefusing,
    InventedIdentity,
    BadSettingStored,
    ProbeTakesAnyBytes,
    ProbeIsSlow,
    ProbeRestartsModule,
    NotCancelSafe,
    ParameterLimitsIgnored,
    DeafWhileIdle,
    Hangs,
    Panics,
}

fn subject(backend: &str, flaw: Flaw) -> Subject {
    let good = Arc::clone(registry().backend(backend).unwrap());
    let watchdog = Duration::from_millis(if backend == "xgate" { 300 } else { 0 });
    Subject::new(BrokenBackend { good, flaw })
        .with_watchdog(watchdog)
        .with_profile_section("backend.gs20.device_id = 1")
}

/// The same wrapper without the flaw passes, and the failure gives the right reason.
fn assert_caught(backend: &str, flaw: Flaw, case: &str, reason: &str) {
    assert_eq!(subject(backend, Flaw::None).run_case(case), CaseResult::Passed);
    let result = subject(backend, flaw).run_case(case);
    assert!(matches!(&result, CaseResult::Failed(why) if why.contains(reason)), "{result:?}");
}

macro_rules! caught {
    ($($test:ident: $backend:ident with $flaw:ident fails $case:ident, $reason:literal;)*) => {$(
        #[test]
        fn $test() {
            assert_caught(stringify!($backend), Flaw::$flaw, stringify!($case), $reason);
        }
    )*};
}

caught! {
    swapped_to_plc: dn1022 with SwappedToPlc fails data_of_every_type_to_plc, "the PLC has";
    swapped_from_plc: gs20 with SwappedFromPlc fails data_of_every_type_from_plc, "should be";
    wrong_byte_order: xgate with WrongByteOrderDeclared fails data_of_every_type_to_plc, "u16";
    stale_data: xgate with StaleDataAsValid fails invalid_after_plc_drop, "as valid";
    idle_as_running: dn1022 with IdleAsRunning fails invalid_while_plc_idles, "as valid";
    bus_faults_hidden: dn1022 with BusFaultsHidden fails invalid_at_bus_off, "the state is";
    writes_dropped: gs20 with WritesDropped fails data_largest_image, "the PLC has";
    errors_hidden: dn1022 with ErrorsHiddenByCache fails invalid_while_module_is_silent, "as valid";
    late_reply_taken: dn1022 with OldReplyAfterSlowOne fails late_reply_is_never_the_next, "old";
    damage_unnoticed: dn1022 with DamageUnnoticed fails fault_damage_from_module, "never sent";
    slow_to_resume: xgate with SlowToResume fails fault_lose_from_module, "three time-outs";
    wedged: dn1022 with WedgedByOneError fails line_with_noise, "three time-outs";
    restart_unnoticed: gs20 with RestartUnnoticed fails power_cycle_while_running, "after 6s";
    dry_run_stores: xgate with DryRunWrites fails configure_dry_run_writes_nothing, "identity";
    dry_run_sends: dn1022 with DryRunWrites fails configure_dry_run_writes_nothing, "sends";
    read_only_run_writes: xgate with DryRunWrites fails attached_read_only_changes_nothing, "dry_run";
    late_refusal: xgate with WritesBeforeRefusing fails configure_refuses_oversized_profile, "sent";
    invented_identity: dn1022 with InventedIdentity fails facts_are_never_invented, "identity";
    bad_setting: xgate with BadSettingStored fails settings_out_of_range_write_nothing, "address";
    probe_takes_echo: xgate with ProbeTakesAnyBytes fails detect_rejects_echo, "was found";
    probe_takes_noise: gs20 with ProbeTakesAnyBytes fails detect_rejects_noise, "was found";
    slow_probe: gs20 with ProbeIsSlow fails detect_at_factory_settings, "it took";
    harmful_probe: dn1022 with ProbeRestartsModule fails detect_running_module, "restarts";
    not_cancel_safe: gs20 with NotCancelSafe fails cancel_exchange, "dropped";
    limits_ignored: dn1022 with ParameterLimitsIgnored fails native_parameters_are_refused, "limit";
    deaf_while_idle: dn1022 with DeafWhileIdle fails native_parameters_ignore_the_period, "ACK";
    hangs: dn1022 with Hangs fails cancel_status, "had not ended";
    panics: dn1022 with Panics fails cancel_status, "panic: a broken adapter";
}

#[test]
fn the_soak_finds_wrong_and_stale_values() {
    for (flaw, reason) in [(Flaw::DamageUnnoticed, "never sent"), (Flaw::StaleDataAsValid, "old")] {
        let figures = Soak::new(20_000, 1).run(&subject("dn1022", flaw));
        assert!(figures.failure.as_ref().is_some_and(|why| why.contains(reason)), "{figures}");
    }
}

#[test]
fn the_damage_mode_counts_what_slips_through() {
    let soak = Soak::new(1000, 1).with_multi_byte_damage();
    let figures = soak.run(&subject("dn1022", Flaw::DamageUnnoticed));
    assert!(figures.failure.is_none() && figures.wrong_from_plc > 50, "{figures}");
    let figures = soak.run(&subject("gs20", Flaw::None));
    assert!(figures.faults_from_module > 50, "{figures}");
    assert_eq!((figures.failure, figures.wrong_from_plc), (None, 0));
}

#[test]
fn a_report_has_every_case_and_names_the_failures() {
    let report = subject("dn1022", Flaw::InventedIdentity).run();
    assert!(report.cases.iter().map(|case| case.name).eq(case_names()));
    let failed: Vec<_> = report.failures().map(|case| case.name).collect();
    assert_eq!((failed, report.is_success()), (vec!["facts_are_never_invented"], false));
    let skipped = report.cases.iter().filter(|case| matches!(case.result, CaseResult::Skipped(_)));
    let skipped: Vec<_> = skipped.map(|case| case.name).collect();
    assert_eq!(skipped, ["restart_by_command", "native_parameters_only_if_declared"]);
}
