//! The soak's cycle: change the values, make trouble, check what arrives.

use std::{cell::RefCell, time::Duration};

use fastrand::Rng;
use fieldbus_core::{Device, Direction, FromPlc};
use fieldbus_sim::{FaultPlan, WireFault};
use tokio::time::{Instant, sleep};

use super::{Soak, books::Books, figures::Figures, parameters};
use crate::{
    check::{Check, During, ensure},
    simulated::{
        bench::{self, Bench, RECOVERY, ms},
        feed::{self, Feed, SEALED},
        subject::Subject,
    },
};

const FAULT_SHARE: f64 = 0.01;
const DAMAGE_SHARE: f64 = 0.2;
const CYCLES_BETWEEN_OUTAGES: u64 = 2000;
pub(super) async fn run(soak: &Soak, subject: &Subject, figures: &mut Figures) -> Check {
    let bench = Bench::new(subject)?;
    let declaration = if soak.damage { "" } else { parameters::DECLARATION };
    let profile = bench.profile(&format!("{declaration}\n{SEALED}"))?;
    let plan = bench.load(&profile)?;
    let feed = Feed::start(&bench.plc)?;
    let device = bench::run(bench.builder(&profile)?.period(subject.pace)).await?;
    bench.sim.set_faults(FaultPlan::new(soak.seed, 0.0));
    figures.age_bound = 3 * bench.timeout(&plan) + bench.slack(&plan);

    let books = Books {
        figures,
        request_altered: None,
        request_doubled: None,
        last_fault: None,
        outage_until: None,
    };
    let (books, rng) = (RefCell::new(books), Rng::with_seed(soak.seed));
    let mut cycles = Cycles { soak, bench: &bench, device: &device, feed, books: &books, rng };
    let outcome = tokio::select! {
        biased;
        outcome = cycles.run() => outcome,
        Err(stop) = parameters::traffic(&bench.plc, &device, &books, !soak.seed), if !soak.damage => {
            Err(stop)
        }
    };
    outcome.during(format_args!("in cycle {}", device.counters().cycles))
}

struct Cycles<'a, 'b> {
    soak: &'a Soak,
    bench: &'a Bench,
    device: &'a Device,
    feed: Feed,
    books: &'a RefCell<Books<'b>>,
    rng: Rng,
}

impl Cycles<'_, '_> {
    async fn run(&mut self) -> Check {
        let began = Instant::now();
        let (mut last_valid, mut early_heap) = (began, None);
        let (mut plc_was_wrong, mut last_wrong) = (false, None);
        let mut turn = 0_u32;
        loop {
            turn = turn.wrapping_add(1);
            self.feed.tick()?;
            self.device.set_all(feed::to_plc(turn))?;
            self.make_trouble();
            let data = self.device.next_cycle().await?;

            let mut books = self.books.borrow_mut();
            if data.is_valid() {
                self.check_valid(&data, &mut books, &mut last_wrong)?;
                last_valid = Instant::now();
            } else {
                self.feed.judge_snapshot(&data, Duration::ZERO)?;
                let due = books.outage_until.map_or(last_valid, |until| until.max(last_valid));
                ensure!(due.elapsed() < RECOVERY, "no valid data for {RECOVERY:?}");
            }
            let plc_is_wrong = feed::plc_has_wrong_data(&self.bench.plc);
            if plc_is_wrong && !plc_was_wrong {
                books.wrong_at_plc("the PLC has data that was never sent")?;
            }
            plc_was_wrong = plc_is_wrong;

            let figures = &mut *books.figures;
            (figures.device, figures.duration) = (self.device.counters(), began.elapsed());
            if early_heap.is_none() && figures.device.cycles >= self.soak.cycles / 4 {
                early_heap = self.soak.live_heap.map(|gauge| gauge());
            }
            if figures.device.cycles >= self.soak.cycles {
                figures.heap = early_heap.zip(self.soak.live_heap.map(|gauge| gauge()));
                return self.check_totals(figures);
            }
        }
    }

    fn check_valid(
        &self,
        data: &FromPlc,
        books: &mut Books<'_>,
        last_wrong: &mut Option<(u32, u32)>,
    ) -> Check {
        let (pair, figures) = (feed::pair(data)?, &mut *books.figures);
        figures.valid += 1;
        let Some(sent) = self.feed.sent_at(pair) else {
            figures.wrong_from_plc += u64::from(last_wrong.replace(pair) != Some(pair));
            return if self.soak.damage { Ok(()) } else { self.feed.judge(pair, Duration::ZERO) };
        };
        let (oldest, bound) = if books.outage_until.is_some_and(|until| sent < until) {
            (&mut figures.oldest_in_outage, figures.age_bound + self.bench.subject.watchdog)
        } else {
            (&mut figures.oldest, figures.age_bound)
        };
        *oldest = sent.elapsed().max(*oldest);
        self.feed.judge(pair, bound)
    }

    fn check_totals(&self, figures: &Figures) -> Check {
        let (early, last) = figures.heap.unwrap_or_default();
        ensure!(last <= early + Soak::HEAP_TOLERANCE, "the heap grew from {early} to {last} bytes");
        let ordered = figures.faults_to_module + figures.faults_from_module;
        let hit = self.bench.sim.counters().faults;
        // The last few may still be waiting for their frames.
        ensure!(ordered.saturating_sub(hit) <= 4, "only {hit} of {ordered} faults hit a frame");
        Ok(())
    }

    fn make_trouble(&mut self) {
        let (rng, mut books) = (&mut self.rng, self.books.borrow_mut());
        if rng.f64() < if self.soak.damage { DAMAGE_SHARE } else { FAULT_SHARE } {
            let is_fair = |kind: &WireFault| self.soak.damage || self.bench.notices(*kind);
            let kinds = WireFault::ALL.iter().copied().filter(is_fair);
            let kinds: Vec<_> =
                kinds.filter(|kind| (*kind == WireFault::Damage) == self.soak.damage).collect();
            let fault = rng.choice(kinds).unwrap_or(WireFault::Damage);
            let direction = if rng.bool() { Direction::ToModule } else { Direction::FromModule };
            books.last_fault = Some(Instant::now());
            if direction == Direction::FromModule {
                books.figures.faults_from_module += 1;
                if fault == WireFault::Duplicate && self.bench.runs_on_host() {
                    books.request_doubled = books.last_fault;
                }
            } else {
                books.figures.faults_to_module += 1;
                if !matches!(fault, WireFault::LoseFrame | WireFault::Late | WireFault::Duplicate) {
                    books.request_altered = books.last_fault;
                }
            }
            // Somewhere in the cycle, so that each of its frames gets its share.
            let cycle = books.figures.device.mean_cycle_time().min(ms(50));
            let (sim, delay) = (self.bench.sim.clone(), cycle.mul_f64(rng.f64()));
            tokio::spawn(async move {
                sleep(delay).await;
                sim.inject(direction, fault);
            });
        }

        let settled = books.outage_until.is_none_or(|until| until.elapsed() > ms(1000));
        if !self.soak.damage && settled && rng.u64(..CYCLES_BETWEEN_OUTAGES) == 0 {
            let (plc, lasts) = (self.bench.plc.clone(), ms(rng.u64(20..1200)));
            if rng.bool() {
                plc.disconnect()
            } else {
                plc.idle()
            }
            books.figures.outages += 1;
            books.outage_until = Some(Instant::now() + lasts);
            tokio::spawn(async move {
                sleep(lasts).await;
                plc.connect();
            });
        }
    }
}
