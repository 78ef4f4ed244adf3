//! Every case's name, and what it runs.

mod application;
mod cancel;
mod configuration;
mod data;
mod detection;
mod device;
mod faults;
mod held_writes;
mod immediate;
mod parameters;
mod recovery;
mod sending;
mod settings;
mod starting;
mod validity;
mod watchdog;
mod zeros;

use std::pin::Pin;

use fieldbus_core::Direction::{FromModule, ToModule};
use fieldbus_sim::{Cable, Condition, PlcMode, WireFault};

use self::{
    application::End,
    cancel::Call,
    parameters::Route::{Cyclic, Native},
};
use super::bench::Bench;
use crate::check::Check;

type Case = fn(Bench) -> Pin<Box<dyn Future<Output = Check>>>;

/// Makes the table and the macro from one list. `$d` is a dollar sign for the inner macro.
macro_rules! cases {
    ($d:tt $($name:ident => $($function:ident)::+ ($($argument:expr),*);)*) => {
        pub(super) const CASES: &[(&str, Case)] = &[$((
            stringify!($name),
            |bench| Box::pin(async move { $($function)::+(&bench, $($argument),*).await }),
        )),*];

        /// Makes a module with a `#[test]` for each case.
        ///
        /// It takes the module's name, and an expression that gives the [`Subject`](crate::Subject).
        ///
        /// ```
        /// use fieldbus_adapters::dn1022::Dn1022Backend;
        /// use fieldbus_conformance::{Subject, conformance_tests};
        ///
        /// conformance_tests!(dn1022, Subject::new(Dn1022Backend));
        /// # fn main() {}
        /// ```
        #[macro_export]
        macro_rules! conformance_tests {
            ($d module:ident, $d subject:expr $d(,)?) => {
                #[cfg(test)]
                mod $d module {
                    #[allow(unused_imports)]
                    use super::*;
                    $(
                        #[test]
                        fn $name() -> ::core::result::Result<(), ::std::string::String> {
                            $crate::Subject::run_case(&$d subject, stringify!($name)).into_test()
                        }
                    )*
                }
            };
        }
    };
}

cases! { $
    detect_at_factory_settings => detection::at_factory_settings();
    detect_at_every_line => detection::at_every_line();
    detect_running_module => detection::running_module();
    detect_changes_nothing => detection::changes_nothing();
    detect_gives_up_on_silence => detection::gives_up(None);
    detect_rejects_echo => detection::gives_up(Some(Condition::Echo));
    detect_rejects_noise => detection::gives_up(Some(Condition::Noise));

    backend_describes_itself => settings::backend_describes_itself();
    facts_are_never_invented => settings::never_invented();
    facts_follow_the_profile => settings::follow_the_profile();
    settings_can_be_changed => settings::can_be_changed();
    settings_out_of_range_write_nothing => settings::out_of_range();
    attached_read_only_changes_nothing => settings::attached_read_only();
    attached_cases_pass => settings::attached_writing();

    configure_dry_run_writes_nothing => configuration::dry_run();
    configure_twice => configuration::twice();
    configure_running_module => configuration::running_module();
    configure_refuses_oversized_profile => configuration::oversized();
    misuse_is_an_error => configuration::misuse();
    restart_by_command => configuration::restart_by_command();

    data_of_every_type_to_plc => data::every_type_to_plc();
    data_of_every_type_from_plc => data::every_type_from_plc();
    data_largest_image => data::largest_image();
    data_only_to_plc => data::only_to_plc();
    data_only_from_plc => data::only_from_plc();
    data_set_together_travels_together => data::together();
    data_of_all_zeros_arrives_like_any => zeros::like_any_data();

    valid_while_data_is_steady => validity::steady_data();
    valid_with_long_period => validity::long_period();
    invalid_before_any_plc => validity::before_any_plc();
    invalid_when_left_in_module => validity::left_in_module();
    invalid_after_plc_drop => validity::plc_drop();
    invalid_while_plc_idles => validity::plc_idle();
    invalid_at_bus_off => validity::broken_bus(Cable::BusOff);
    invalid_at_duplicate_address => validity::broken_bus(Cable::DuplicateAddress);
    invalid_without_cable => validity::broken_bus(Cable::Unplugged);
    invalid_while_module_is_silent => validity::silent_module();
    invalid_while_port_is_unplugged => validity::unplugged_port();

    cyclic_parameters_are_read => parameters::read(Cyclic);
    cyclic_parameters_are_written => parameters::write(Cyclic);
    cyclic_parameters_are_refused => parameters::refuse(Cyclic);
    cyclic_parameters_can_be_vetoed => parameters::veto(Cyclic);
    cyclic_parameters_announce_writes_once => parameters::announce_once(Cyclic);
    cyclic_parameters_are_set_by_application => parameters::application_sets(Cyclic);
    cyclic_parameters_leave_io_alone => parameters::beside_io(Cyclic);
    native_parameters_are_read => parameters::read(Native);
    native_parameters_are_written => parameters::write(Native);
    native_parameters_are_refused => parameters::refuse(Native);
    native_parameters_can_be_vetoed => parameters::veto(Native);
    native_parameters_announce_writes_once => parameters::announce_once(Native);
    native_parameters_are_set_by_application => parameters::application_sets(Native);
    native_parameters_leave_io_alone => parameters::beside_io(Native);
    native_parameters_ignore_the_period => parameters::between_slow_cycles();
    native_parameters_without_pins => parameters::without_pins();
    native_parameters_only_if_declared => parameters::undeclared();

    write_repeated_after_plc_idled => held_writes::repeated(PlcMode::Idle, false);
    write_repeated_after_plc_dropped => held_writes::repeated(PlcMode::Dropped, false);
    write_repeated_after_module_restart => held_writes::repeated(PlcMode::Running, true);
    write_repeated_after_both_restarted => held_writes::repeated(PlcMode::Dropped, true);
    write_repeated_after_application_restart => held_writes::repeated_after_start();
    write_repeated_after_numbered_idle_step => held_writes::numbered();
    write_takes_no_answer_from_before_a_drop => held_writes::asked_while_away(false);
    write_takes_no_answer_from_before_a_close => held_writes::asked_while_away(true);
    write_held_through_a_fault_is_applied_once => held_writes::applied_once();
    write_held_at_start_is_announced => held_writes::held_at_start();
    write_before_any_reader_cyclic => held_writes::before_any_reader(Cyclic);
    write_before_any_reader_native => held_writes::before_any_reader(Native);

    fault_drop_to_module => faults::single(WireFault::DropByte, ToModule);
    fault_drop_from_module => faults::single(WireFault::DropByte, FromModule);
    fault_flip_to_module => faults::single(WireFault::FlipBit, ToModule);
    fault_flip_from_module => faults::single(WireFault::FlipBit, FromModule);
    fault_insert_to_module => faults::single(WireFault::InsertByte, ToModule);
    fault_insert_from_module => faults::single(WireFault::InsertByte, FromModule);
    fault_cut_to_module => faults::single(WireFault::CutFrame, ToModule);
    fault_cut_from_module => faults::single(WireFault::CutFrame, FromModule);
    fault_lose_to_module => faults::single(WireFault::LoseFrame, ToModule);
    fault_lose_from_module => faults::single(WireFault::LoseFrame, FromModule);
    fault_damage_to_module => faults::single(WireFault::Damage, ToModule);
    fault_damage_from_module => faults::single(WireFault::Damage, FromModule);
    fault_late_to_module => faults::single(WireFault::Late, ToModule);
    fault_late_from_module => faults::single(WireFault::Late, FromModule);
    fault_duplicate_to_module => faults::single(WireFault::Duplicate, ToModule);
    fault_duplicate_from_module => faults::single(WireFault::Duplicate, FromModule);
    late_reply_is_never_the_next => faults::late_reply();
    line_with_bursts => faults::harmless(Condition::Bursts);
    line_byte_at_a_time => faults::harmless(Condition::ByteAtATime);
    line_with_echo => faults::harmful(Condition::Echo);
    line_with_noise => faults::harmful(Condition::Noise);
    single_change_survives_a_fault => faults::single_change();
    faults_during_setup => faults::during_setup();

    device_resumes_after_faults => recovery::after_faults();
    power_cycle_while_running => recovery::power_cycle(PlcMode::Running);
    power_cycle_while_plc_idles => recovery::power_cycle(PlcMode::Idle);
    power_cycle_without_plc => recovery::power_cycle(PlcMode::Dropped);
    power_cycle_that_drops_the_plc => recovery::power_cycle_that_drops_the_plc();
    power_cycle_during_setup => recovery::power_cycle_during_setup();
    power_off_for_long => recovery::power_off();
    replug => recovery::replug();

    cancel_probe => cancel::probe();
    cancel_identity => cancel::while_running(Call::Identity);
    cancel_address => cancel::while_running(Call::Address);
    cancel_status => cancel::while_running(Call::Status);
    cancel_settings => cancel::while_running(Call::Settings);
    cancel_exchange => cancel::while_running(Call::Exchange);
    cancel_idle => cancel::while_running(Call::Idle);
    cancel_dry_run => cancel::during_setup(Call::DryRun);
    cancel_configure => cancel::during_setup(Call::Configure);
    cancel_start => cancel::during_setup(Call::Start);
    cancel_restart => cancel::during_setup(Call::Restart);
    cancel_set_setting => cancel::during_setup(Call::SetSetting);
    cancel_factory_reset => cancel::during_setup(Call::FactoryReset);
    cancel_check_readings => cancel::during_setup(Call::CheckReadings);

    events_tell_what_happened => device::events();
    slow_reader_is_told_what_it_missed => device::slow_reader();
    counters_count => device::counters();
    close_sends_last_values_and_frees_port => device::close();

    sent_needs_no_guessed_sleep => sending::pulses();
    sent_waits_through_an_outage => sending::through_an_outage();
    close_after_failed_cycle_sends_last_values => sending::close_after_failure();
    close_after_module_restart_sends_last_values => sending::close_after_restart();
    close_during_new_setup_sends_last_values => sending::close_during_new_setup();
    close_reports_values_not_sent => sending::close_in_vain();
    on_close_holds_by_default => application::on_close(End::Close, false);
    on_close_safe_at_close => application::on_close(End::Close, true);
    on_close_safe_with_last_handle => application::on_close(End::LastHandle, true);
    on_close_safe_at_panic => application::on_close(End::Panic, true);
    on_close_safe_at_sign_off => application::on_close(End::SignOff, true);
    application_timeout_sends_safe_values => application::timeout();
    heartbeat_counts_at_its_pace => application::heartbeat();

    watchdog_needs_a_change => watchdog::needs_a_change();
    watchdog_notices_hanging_program => watchdog::hanging_program();
    watchdog_notices_idle_plc => watchdog::idle_plc(false);
    watchdog_notices_idle_plc_on_change_of_state => watchdog::idle_plc(true);
    watchdog_takes_no_restart_for_a_change => watchdog::module_restart();
    watchdog_guards_parameters => watchdog::guards_parameters();

    start_before_the_port => starting::before_the_hardware(false);
    start_before_the_module => starting::before_the_hardware(true);
    start_as_one_unit_of_many => starting::overrides();
    store_keeps_cyclic_parameters => starting::store(Cyclic);
    store_keeps_native_parameters => starting::store(Native);

    immediate_reacts_before_the_period => immediate::reacts();
    immediate_answers_parameters => immediate::answers_parameters();
    immediate_is_quiet_without_news => immediate::stays_quiet();
    immediate_rations_a_tight_loop => immediate::rations_a_tight_loop();
}
