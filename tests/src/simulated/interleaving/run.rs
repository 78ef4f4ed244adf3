//! The choice of an interleaving's events, and the clock that moves its actors.

use std::time::Duration;

use fieldbus_core::State;
use tokio::time::{Instant, sleep};

use super::{
    application::Application,
    plc::Program,
    setup::Stage,
    tally::Tally,
    trouble::{Outage, Trouble},
};
use crate::{
    check::{Check, During, ensure},
    simulated::{
        bench::{Bench, RECOVERY, ms},
        subject::Subject,
    },
};

const TICK: Duration = ms(5);

pub(super) async fn run(subject: &Subject, steps: u32, seed: u64, tally: &mut Tally) -> Check {
    let stage = Stage::new(Bench::new(subject)?, seed, tally)?;
    let (plc, application) = (Program::new(&stage)?, Application::new());
    let mut run = Run { stage, plc, application, trouble: Trouble::default() };
    let outcome = run.play(steps).await;
    outcome.during(format_args!("seed {seed}, {:?}\n{}", run.stage.options, run.stage.log))
}

struct Run<'a> {
    stage: Stage<'a>,
    plc: Program,
    application: Application,
    trouble: Trouble,
}

impl Run<'_> {
    async fn play(&mut self, steps: u32) -> Check {
        for _ in 0..steps {
            // Now and then long enough for everything to come back.
            let longest = if self.stage.one_in(6) { 5000 } else { 800 };
            let next = Instant::now() + self.stage.time(longest);
            // Or a device that is slow to join its bus would hardly ever meet its PLC.
            let joined = next + self.stage.bench.subject.join_time;
            let ready = |run: &Self| {
                let due = if run.stage.state == State::Running { next } else { joined };
                Instant::now() >= due && !run.application.is_ending()
            };
            self.until("the close does not end", ready).await?;
            self.step()?;
        }
        self.recover().await.during("once all trouble is over")
    }

    fn step(&mut self) -> Check {
        let Self { stage, plc, application, trouble } = self;
        match stage.rng.u8(..16) {
            0..3 => {
                plc.stop(stage);
                if stage.rng.bool() {
                    application.set_parameter(stage)?;
                }
            }
            3..5 => application.set_parameter(stage)?,
            5..7 => application.set_word(stage)?,
            7..9 => {
                trouble.begin(stage, Outage::Power);
                application.module_loses_power(stage);
            }
            9 => trouble.begin(stage, Outage::Port),
            10 => trouble.begin(stage, Outage::Line),
            11..14 => trouble.hit_a_frame(stage),
            14 => application.close_in(Duration::ZERO),
            _ => {
                trouble.begin(stage, Outage::Line);
                application.close_in(stage.time(800));
            }
        }
        Ok(())
    }

    /// Nothing that happened has left a mark: data flows, a write succeeds, and so does a close.
    async fn recover(&mut self) -> Check {
        let calm = Instant::now() + RECOVERY;
        self.until("time stands still", |_| Instant::now() >= calm).await?;
        let before = self.stage.tally.clone();
        self.until("no data is valid", |run| run.stage.tally.valid > before.valid).await?;
        self.until("no write succeeds", |run| run.stage.tally.writes > before.writes).await?;
        let closes = self.stage.tally.closes;
        self.application.close_in(Duration::ZERO);
        self.until("the close does not succeed", |run| run.stage.tally.closes > closes).await
    }

    async fn until(&mut self, otherwise: &str, done: impl Fn(&Self) -> bool) -> Check {
        let deadline = Instant::now() + 4 * RECOVERY;
        while !done(self) {
            ensure!(Instant::now() < deadline, "{otherwise}");
            sleep(TICK).await;
            let Self { stage, plc, application, trouble } = self;
            // The application goes first, so that it has read every event that an answer implies.
            application.tick(stage, plc.is_running()).await?;
            application.judge_data(stage, trouble.last(stage))?;
            plc.tick(stage)?;
            trouble.tick(stage);
        }
        Ok(())
    }
}
