//! The suite on modules that differ from the default ones wherever their manuals leave room.
//!
//! Each variation runs a few cases here. The whole suite on each, and on 200 combinations, is
//! `cargo test --release -p fieldbus-conformance --test suite variations -- --ignored`.
//! `ONLY=seed` picks the subjects, and `CASES=fault,cancel` the cases, whose names have such words.

use std::{env, sync::Mutex, thread, time::Duration};

use fieldbus_adapters::{
    dn1022::sim::SimulatedDn1022,
    gs20::sim::{SimulatedGs20, SocketFrames},
    sim::Module,
    xgate::sim::{SimulatedXGate, Storing},
};
use fieldbus_conformance::{CaseResult, Subject, case_names};

use crate::subjects;

const COMBINATIONS: u64 = 200;
const FEW_CASES: [&str; 5] = [
    "configure_running_module",
    "data_only_from_plc",
    "invalid_after_plc_drop",
    "invalid_when_left_in_module",
    "replug",
];

type Variation<M> = (&'static str, fn(M) -> M);
/// Those in one group exclude each other.
type Groups<M> = &'static [&'static [Variation<M>]];

const fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

const BOOTS: &str = "boots in 3 s";
const CHECKS_MAC_ID: &str = "checks its MAC ID in 1 s";
const XGATE: Groups<SimulatedXGate> = &[
    &[(BOOTS, |m| m.with_boot_time(ms(3000)))],
    &[(CHECKS_MAC_ID, |m| m.with_mac_check_time(ms(1000)))],
    &[
        ("stores before it replies", |m| m.with_storing(Storing::BeforeReply, ms(150))),
        ("stores after it replies", |m| m.with_storing(Storing::AfterReply, ms(400))),
        ("stores in the background", |m| m.with_storing(Storing::InBackground, ms(150))),
    ],
    &[("reads active settings", SimulatedXGate::with_active_reads)],
    &[("clears flags at a buffer read", SimulatedXGate::with_flags_cleared_by_buffer_read)],
    &[("has roomy buffers", SimulatedXGate::with_roomy_buffers)],
    &[("keeps the end of a name", SimulatedXGate::with_name_end_kept)],
    &[("refuses to read its speed", SimulatedXGate::with_uart_read_refused)],
];

const KEEPS_ERRORS: &str = "keeps error bits";
const DN1022: Groups<SimulatedDn1022> = &[
    &[(BOOTS, |m| m.with_boot_time(ms(3000)))],
    &[("starts in 0.4 s", |m| m.with_start_time(ms(400)))],
    &[("replies after 5 ms", |m| m.with_turnaround(ms(5)))],
    &[
        ("ignores the other state's commands", SimulatedDn1022::with_foreign_commands_ignored),
        ("refuses the other state's commands", |m| m.with_foreign_commands_refused(0x04)),
    ],
    &[(KEEPS_ERRORS, SimulatedDn1022::with_error_bits_kept)],
];

const SENDS_ONCE: &str = "sends on change";
const SENDS_IN_RETURN: &str = "sends in return";
const GS20: Groups<SimulatedGs20> = &[
    &[(BOOTS, |m| m.with_boot_time(ms(3000)))],
    &[("starts in 0.7 s", |m| m.with_start_time(ms(700)))],
    &[("takes 150 ms for a setting", |m| m.with_setting_time(ms(150)))],
    &[
        ("resets after 0.8 s", |m| m.with_reset_delay(ms(800))),
        ("does not answer a reset", SimulatedGs20::with_reset_unanswered),
    ],
    &[
        (SENDS_ONCE, SimulatedGs20::with_data_on_change_only),
        (SENDS_IN_RETURN, SimulatedGs20::with_data_in_return_only),
    ],
    &[
        ("refuses the fence", |m| m.with_socket_frames(SocketFrames::Refused)),
        ("ignores the fence", |m| m.with_socket_frames(SocketFrames::Ignored)),
        ("ignores the fence at first", |m| m.with_socket_frames(SocketFrames::IgnoredOutsideRun)),
    ],
    &[("does not answer damage", SimulatedGs20::with_damage_unanswered)],
    &[("has no standing errors", SimulatedGs20::without_standing_errors)],
    &[("has no Ethernet status", SimulatedGs20::without_ethernet_status)],
    &[("has odd parity", SimulatedGs20::with_odd_parity)],
    &[("is little-endian", SimulatedGs20::with_little_endian_data)],
    &[("loses events", SimulatedGs20::with_events_lost)],
];

fn varied<M: Module + Default>(subject: Subject, chosen: Vec<Variation<M>>) -> (String, Subject) {
    let names: Vec<_> = chosen.iter().map(|(name, _)| *name).collect();
    let subject =
        if names.contains(&SENDS_IN_RETURN) { subjects::gs20_that_is_asked() } else { subject };
    let mut subject =
        subject.with_module(move || chosen.iter().fold(M::default(), |m, (_, vary)| vary(m)));
    if names.contains(&SENDS_ONCE) {
        subject = subject.with_data_sent_once();
    }
    let delays = [(BOOTS, ms(3000)), (CHECKS_MAC_ID, ms(1000))].into_iter();
    let delays = delays.filter(|(name, _)| names.contains(name)).map(|(_, delay)| delay);
    let subject = subject.with_boot_time(delays.sum());
    (format!("{subject:?} that {}", names.join(", ")), subject)
}

fn each_alone() -> Vec<(String, Subject)> {
    fn of<M: Module + Default>(subject: &Subject, groups: Groups<M>) -> Vec<(String, Subject)> {
        groups.concat().into_iter().map(|one| varied(subject.clone(), vec![one])).collect()
    }
    [of(&subjects::xgate(), XGATE), of(&subjects::dn1022(), DN1022), of(&subjects::gs20(), GS20)]
        .concat()
}

fn combination(seed: u64) -> (String, Subject) {
    fn of<M: Module + Default>(
        subject: Subject,
        groups: Groups<M>,
        seed: u64,
    ) -> (String, Subject) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let pick =
            |group: &&[Variation<M>]| rng.choice(*group).copied().filter(|_| rng.u8(..5) < 3);
        let (name, subject) = varied(subject, groups.iter().filter_map(pick).collect());
        (format!("seed {seed:03}: {name}"), subject)
    }
    // By the number of combinations that each has.
    match seed % 8 {
        0..3 => of(subjects::xgate(), XGATE, seed),
        3 => of(subjects::dn1022(), DN1022, seed),
        _ => of(subjects::gs20(), GS20, seed),
    }
}

fn is_picked(variable: &str, name: &str) -> bool {
    env::var(variable).ok().is_none_or(|words| words.split(',').any(|word| name.contains(word)))
}

/// After a break that no cycle saw, and with steady data, a kept error bit cannot be told from a
/// failed connection. The driver takes the safe side, and its data stays invalid.
fn is_left_failed(subject: &str, case: &str, why: &str) -> bool {
    subject.contains(KEEPS_ERRORS)
        && case == "write_repeated_after_plc_dropped"
        && why.ends_with("the state is fault: connection failed")
}

fn assert_pass(mut subjects: Vec<(String, Subject)>, cases: &[&str]) {
    subjects.retain(|(name, _)| is_picked("ONLY", name));
    let (waiting, failures) = (Mutex::new(subjects), Mutex::new(Vec::new()));
    let next = || waiting.lock().unwrap().pop();
    let work = || {
        while let Some((name, subject)) = next() {
            for case in cases.iter().filter(|case| is_picked("CASES", case)) {
                if let CaseResult::Failed(why) = subject.run_case(case)
                    && !is_left_failed(&name, case, &why)
                {
                    println!("{case}: {why}");
                    failures.lock().unwrap().push(format!("{name}\n  {case}: {why}"));
                }
            }
            println!("done: {name}");
        }
    };
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(work);
        }
    });
    let failures = failures.into_inner().unwrap();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn each_passes_a_few_cases() {
    assert_pass(each_alone(), &FEW_CASES);
}

#[test]
#[ignore = "takes minutes"]
fn each_passes_the_suite() {
    assert_pass(each_alone(), &case_names().collect::<Vec<_>>());
}

#[test]
#[ignore = "takes minutes"]
fn combinations_pass_the_suite() {
    assert_pass((0..COMBINATIONS).map(combination).collect(), &case_names().collect::<Vec<_>>());
}

/// No driver can tell these from a running PLC.
#[test]
fn only_a_watchdog_signal_notices_a_stopped_plc_that_looks_alive() {
    let xgate = |vary: fn(SimulatedXGate) -> SimulatedXGate| {
        subjects::xgate().with_module(move || vary(SimulatedXGate::default()))
    };
    for subject in [
        xgate(SimulatedXGate::with_flags_while_plc_idles),
        xgate(SimulatedXGate::with_flags_that_never_clear),
        subjects::gs20().with_module(|| SimulatedGs20::default().with_connection_while_plc_idles()),
    ] {
        let without = subject.run_case("invalid_while_plc_idles");
        assert!(
            matches!(&without, CaseResult::Failed(why) if why.contains("valid")),
            "{without:?}"
        );
        assert_eq!(subject.run_case("watchdog_notices_idle_plc"), CaseResult::Passed);
    }
}
