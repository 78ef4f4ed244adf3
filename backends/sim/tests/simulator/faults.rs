use fieldbus_core::Direction::{FromModule, ToModule};
use fieldbus_sim::{Condition, FaultPlan, Rig, WireFault};
use tokio::{
    io::AsyncWriteExt,
    time::{Instant, sleep},
};

use crate::toy::*;

const REPLY: &[u8] = b"ABCDEFG\n";

fn lacks_one(long: &[u8], short: &[u8]) -> bool {
    (0..long.len()).any(|place| [&long[..place], &long[place + 1..]].concat() == short)
}

#[test]
fn each_fault_does_what_it_says_to_one_frame() {
    for (seed, &fault) in (0..50).flat_map(|seed| WireFault::ALL.iter().map(move |f| (seed, f))) {
        let mut rig = Rig::new(Toy::new());
        rig.simulator().set_faults(FaultPlan::new(seed, 0.0));
        rig.simulator().inject(FromModule, fault);
        let got = rig.exchange(b"abcdefg\n");
        let changes = || got.iter().zip(REPLY).map(|(a, b)| a ^ b).filter(|change| *change != 0);
        let as_described = match fault {
            WireFault::DropByte => lacks_one(REPLY, &got),
            WireFault::FlipBit => got.len() == 8 && changes().map(u8::count_ones).eq([1]),
            WireFault::InsertByte => lacks_one(&got, REPLY),
            WireFault::CutFrame => (1..8).contains(&got.len()) && REPLY.starts_with(&got),
            WireFault::LoseFrame => got.is_empty(),
            WireFault::Damage => got.len() == 8 && (2..=4).contains(&changes().count()),
            WireFault::Late => {
                got == REPLY && rig.simulator().counters().last_fault == Some(rig.now())
            }
            WireFault::Duplicate => got == REPLY.repeat(2),
            _ => false,
        };
        assert!(as_described, "{fault} with seed {seed} gave {got:?}");
        assert_eq!(rig.exchange(b"abcdefg\n"), REPLY);
        assert_eq!(rig.simulator().counters().faults, 1);
    }
}

#[test]
fn every_fault_can_hit_a_frame_of_one_byte_from_the_host() {
    let heard = WireFault::ALL.iter().map(|&fault| {
        let mut rig = Rig::new(Toy::new());
        rig.simulator().inject(ToModule, fault);
        rig.exchange(b"a");
        toy(rig.simulator(), |toy| toy.heard.len())
    });
    assert_eq!(heard.collect::<Vec<_>>(), [0, 1, 2, 0, 0, 1, 1, 2]);
}

#[tokio::test(start_paused = true)]
async fn later_frames_queue_behind_a_late_one() {
    for paced in [true, false] {
        let (sim, mut host) = open().await;
        sim.set_paced(paced);
        sim.set_faults(FaultPlan::default().with_late_by(ms(70)));
        sim.inject(FromModule, WireFault::Late);
        let start = Instant::now();
        host.write_all(b"a\nb\n").await.unwrap();
        assert_eq!(read(&mut host).await, b"A\nB\n");
        assert!((ms(70)..=ms(75)).contains(&start.elapsed()));
    }
}

#[test]
fn random_faults_follow_their_seed_rate_kinds_and_direction() {
    let run = |seed| {
        let mut rig = Rig::new(Toy::new());
        let plan = FaultPlan::new(seed, 0.1).with_kinds([WireFault::LoseFrame]);
        rig.simulator().set_faults(plan.with_direction(FromModule));
        let lost: Vec<_> = (0..2000).filter(|_| rig.exchange(b"a\n").is_empty()).collect();
        assert_eq!(rig.simulator().counters().faults, lost.len() as u64);
        assert_eq!(toy(rig.simulator(), |toy| toy.heard.len()), 4000);
        lost
    };
    assert!((150..250).contains(&run(1).len()));
    assert_eq!(run(1), run(1));
    assert_ne!(run(1), run(2));
}

#[tokio::test(start_paused = true)]
async fn bursts_come_every_16_ms_and_split_a_frame() {
    let (sim, mut host) = open().await;
    sim.set_condition(Condition::Bursts, true);
    let start = Instant::now();
    host.write_all(b"abcdefghi\n").await.unwrap();
    assert_eq!((read(&mut host).await, start.elapsed()), (b"ABCDE".to_vec(), ms(16)));
    assert_eq!((read(&mut host).await, start.elapsed()), (b"FGHI\n".to_vec(), ms(32)));
    sim.set_condition(Condition::Bursts, false);
    host.write_all(b"a\n").await.unwrap();
    assert_eq!(read(&mut host).await, b"A\n");
    assert!(start.elapsed() < ms(40));
}

#[tokio::test(start_paused = true)]
async fn a_byte_at_a_time() {
    let (sim, mut host) = open().await;
    sim.set_condition(Condition::ByteAtATime, true);
    sim.send_to_host(b"xy");
    sleep(ms(10)).await;
    assert_eq!([read(&mut host).await, read(&mut host).await], [b"x", b"y"]);
}

#[tokio::test(start_paused = true)]
async fn an_echo_comes_before_the_reply_and_without_a_module() {
    for paced in [true, false] {
        let (sim, mut host) = open().await;
        sim.set_paced(paced);
        sim.set_condition(Condition::Echo, true);
        assert_eq!(ask(&mut host, b"ab\n").await, b"ab\nAB\n");
        sim.set_power(false);
        host.set_line(FAST).unwrap();
        assert_eq!(ask(&mut host, b"ab\n").await, b"ab\n");
    }
}

#[tokio::test(start_paused = true)]
async fn noise_comes_at_the_line_rate_even_unpaced() {
    let (sim, mut host) = open().await;
    sim.set_paced(false);
    sleep(ms(500)).await;
    sim.set_condition(Condition::Noise, true);
    let (start, mut noise) = (Instant::now(), Vec::new());
    while noise.len() < 100 {
        noise.extend(read(&mut host).await);
    }
    assert!((ms(100)..=ms(102)).contains(&start.elapsed()));
    noise.dedup();
    assert!(noise.len() > 90);

    sleep(ms(100_000)).await;
    sim.set_condition(Condition::Noise, false);
    assert_eq!(drain(&mut host).await.len(), 65_536);
}

#[test]
fn names_parse_back_and_a_wrong_one_lists_them() {
    for &fault in WireFault::ALL {
        assert_eq!(fault.to_string().to_uppercase().parse::<WireFault>().unwrap(), fault);
    }
    for &condition in Condition::ALL {
        assert_eq!(condition.to_string().parse::<Condition>().unwrap(), condition);
    }
    assert!("flop".parse::<WireFault>().unwrap_err().to_string().contains("drop, flip"));
}
