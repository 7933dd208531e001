//! Whatever a receiver reports, `Fixes` gives a valid MSD that tells no lie.

use fastrand::Rng;
use modem_msd::*;

const HALF_TURN: i32 = 180 * Position::MAS_PER_DEGREE;
const NOON: u32 = 1_800_000_000;
const DAY_MS: u32 = 86_400_000;

/// Version 2 shows which earlier positions are unknown.
fn vehicle() -> Msd {
    let mut msd = Msd::new("ZZZEXAMPLE0000112".parse().unwrap());
    msd.version = Version::V2;
    msd
}

fn fixes() -> Fixes {
    Fixes::new(vehicle()).unwrap()
}

fn sent(fixes: &Fixes, now: u32) -> Msd {
    let decoded = decode(&fixes.msd(now)).unwrap();
    assert_eq!(decoded.warnings().next(), None);
    decoded.msd
}

/// So many metres from 60 degrees north, where a degree east is half as long as one north.
fn place(north: i32, east: i32) -> Option<Position> {
    Some(Position {
        latitude_mas: 216_000_000 + north * 324 / 10,
        longitude_mas: 36_000_000 + east * 648 / 10,
    })
}

fn fix(position: Option<Position>, heading: Option<u16>, speed_cm_s: Option<u16>) -> Fix {
    let mut fix = Fix::default();
    fix.position = position;
    fix.heading = heading;
    fix.speed_cm_s = speed_cm_s;
    fix.accuracy_m = Some(5);
    fix
}

fn time(seconds: u32) -> Fix {
    let mut fix = Fix::default();
    fix.time = Some(seconds);
    fix
}

fn after(all: impl IntoIterator<Item = Fix>) -> Msd {
    let mut fixes = fixes();
    all.into_iter().for_each(|fix| fixes.add(0, fix));
    sent(&fixes, 0)
}

fn northward(metres: i32) -> Fix {
    fix(place(metres, 0), Some(2), Some(3000))
}

fn steps(msd: &Msd) -> [Option<(i16, i16)>; 2] {
    msd.recent_positions.map(|delta| delta.map(|delta| (delta.latitude, delta.longitude)))
}

fn wrapped(east: i32) -> i32 {
    (east + HALF_TURN).rem_euclid(2 * HALF_TURN) - HALF_TURN
}

fn maybe<T>(rng: &mut Rng, value: impl FnOnce(&mut Rng) -> T) -> Option<T> {
    (rng.u8(..5) > 0).then(|| value(rng))
}

/// Of any size, and mostly small.
fn any(rng: &mut Rng) -> i32 {
    rng.i32(..) >> rng.u32(..32)
}

#[test]
fn any_fixes_give_the_newest_position_and_real_earlier_ones() {
    let mut rng = Rng::with_seed(1);
    let mut earlier_seen = [0; 2];
    for _ in 0..1000 {
        let mut fixes = fixes();
        let mut now = rng.u32(..);
        let mut real = Vec::new();
        let mut at = [rng.i32(-1..=1) * HALF_TURN / 2, rng.i32(-1..=1) * HALF_TURN];
        for _ in 0..40 {
            let size = rng.choice([0, 100, 1000, 60_000, HALF_TURN]).unwrap();
            let north = (at[0] + rng.i32(-size..=size)).clamp(-HALF_TURN / 2, HALF_TURN / 2);
            at = [north, wrapped(at[1] + rng.i32(-size..=size))];
            let [latitude_mas, longitude_mas] =
                if rng.u8(..8) == 0 { [any(&mut rng), any(&mut rng)] } else { at };
            let mut fix = Fix::default();
            fix.position = maybe(&mut rng, |_| Position { latitude_mas, longitude_mas });
            fix.time = maybe(&mut rng, |rng| any(rng) as u32);
            [fix.heading, fix.speed_cm_s, fix.accuracy_m] =
                [(); 3].map(|()| maybe(&mut rng, |rng| any(rng) as u16));
            now = now.wrapping_add_signed(any(&mut rng));
            fixes.add(now, fix);
            let is_valid = (-HALF_TURN / 2..=HALF_TURN / 2).contains(&latitude_mas)
                && (-HALF_TURN..=HALF_TURN).contains(&longitude_mas)
                && (latitude_mas, longitude_mas) != (0, 0);
            real.extend(fix.position.filter(|_| is_valid));

            let msd = sent(&fixes, now.wrapping_add_signed(any(&mut rng)));
            let mut back = real.iter().rev();
            assert_eq!(msd.position.as_ref(), back.next());
            assert!(!matches!(steps(&msd), [None, Some(_)]));
            let Some(mut point) = msd.position else { continue };
            for (delta, seen) in msd.recent_positions.into_iter().flatten().zip(&mut earlier_seen) {
                point.latitude_mas += 100 * i32::from(delta.latitude);
                point.longitude_mas += 100 * i32::from(delta.longitude);
                let is_near = |real: &Position| {
                    (real.latitude_mas - point.latitude_mas).abs() <= 50
                        && wrapped(real.longitude_mas - point.longitude_mas).abs() <= 50
                };
                assert!(back.any(is_near), "{point:?} is not among {real:?}");
                *seen += 1;
            }
        }
    }
    assert!(earlier_seen.iter().all(|&seen| seen > 2000), "{earlier_seen:?}");
}

#[test]
fn a_heading_of_360_is_north_and_a_bad_one_costs_no_position() {
    for (heading, expected) in [(360, Some(0)), (359, Some(358)), (361, None), (u16::MAX, None)] {
        let msd = after([northward(0), fix(place(30, 0), Some(heading), Some(3000))]);
        assert_eq!((msd.heading, msd.position), (expected, place(30, 0)));
    }
}

#[test]
fn the_step_after_a_tunnel_costs_only_the_earlier_positions() {
    let drive = [0, 30, 60, 3060, 3090, 3150].map(northward);
    let expected = [
        [Some((-10, 0)), Some((-9, 0))],
        [None; 2],
        [Some((-10, 0)), None],
        [Some((-19, 0)), Some((-10, 0))],
    ];
    for (count, expected) in (3..).zip(expected) {
        let msd = after(drive.into_iter().take(count));
        assert_eq!((msd.position, steps(&msd)), (drive[count - 1].position, expected));
    }
}

#[test]
fn steps_lead_back_across_the_antimeridian_and_to_the_ends_of_their_range() {
    let path = |points: &[(i32, i32)]| {
        let at =
            |&(latitude_mas, longitude_mas)| fix(Some(Position { latitude_mas, longitude_mas }), None, None);
        steps(&after(points.iter().map(at)))
    };
    assert_eq!(
        path(&[(0, HALF_TURN - 1500), (0, HALF_TURN - 500), (0, 500 - HALF_TURN)]),
        [Some((0, -10)); 2]
    );
    assert_eq!(path(&[(-51_249, 51_150), (0, 1)]), [Some((-512, 511)), None]);
    assert_eq!(path(&[(51_150, 1), (0, 1)]), [None; 2]);
}

#[test]
fn the_way_and_the_heading_outlast_ten_minutes_of_jitter() {
    let mut rng = Rng::with_seed(2);
    for (stride, jitter, speed, accuracy) in
        [(30, 3, None, 5), (30, 8, Some(40), 5), (200, 3, Some(0), 5), (40, 8, None, 25)]
    {
        let drive = (-5..=0).map(|n| northward(stride * n));
        let stand = (0..600).map(|_| {
            let at = place(rng.i32(-jitter..=jitter), rng.i32(-jitter..=jitter));
            let mut fix = fix(at, speed.map(|_| rng.u16(..360)), speed);
            fix.accuracy_m = Some(accuracy);
            fix
        });
        let msd = after(drive.chain(stand));
        let leads_south =
            |step: Option<(i16, i16)>| step.is_some_and(|(north, east)| north < -6 && east.abs() < 7);
        assert!(steps(&msd).into_iter().all(leads_south) && msd.heading == Some(2), "{msd:?}");
    }
}

#[test]
fn a_vehicle_that_has_never_moved_has_no_way_and_no_heading() {
    let msd = after([0, 3, -3, 2].map(|north| fix(place(north, 0), Some(90), Some(10))));
    assert_eq!((steps(&msd), msd.heading), ([None; 2], None));
}

#[test]
fn the_way_follows_a_creeping_vehicle_round_a_corner() {
    let mut fixes = fixes();
    [-60, -30, 0].into_iter().for_each(|north| fixes.add(0, northward(north)));
    for east in 1..2000 {
        fixes.add(0, fix(place(0, east), Some(200), Some(100)));
        let msd = sent(&fixes, 0);
        match east {
            ..40 => assert_eq!(msd.heading, Some(2)),
            40..120 => assert_ne!(msd.heading, Some(200)),
            _ => {
                assert!(matches!(steps(&msd), [Some((0, -30..=0)), Some((0, -30..=-20))]), "{east}: {msd:?}");
                assert_eq!(msd.heading, None);
            }
        }
    }
}

#[test]
fn the_heading_outlasts_a_crash_but_not_a_move() {
    for (north, heading, speed, expected) in [
        (40, Some(200), Some(0), Some(2)),
        (500, Some(200), Some(0), None),
        (3, None, Some(3000), None),
        (30, None, None, None),
        (3, None, None, Some(2)),
        (3, Some(200), None, Some(200)),
    ] {
        let msd = after([northward(-30), northward(0), fix(place(north, 0), heading, speed)]);
        assert_eq!(msd.heading, expected, "{north} {heading:?} {speed:?}");
    }
}

#[test]
fn trust_ends_when_the_vehicle_could_be_150_m_away() {
    let start = u32::MAX - 500;
    for (speed, accuracy, last_ms) in
        [(Some(0), 5, 8500), (Some(3000), 5, 3800), (None, 5, 1900), (Some(0), 150, 0)]
    {
        let mut fixes = fixes();
        let mut fix = fix(place(0, 0), None, speed);
        fix.accuracy_m = Some(accuracy);
        fixes.add(start, fix);
        let is_trusted = |age: u32| sent(&fixes, start.wrapping_add(age)).position_trusted;
        assert_eq!([last_ms, last_ms + 100, 30 * DAY_MS].map(is_trusted), [true, false, false], "{fix:?}");
    }
    let mut vague = northward(30);
    vague.accuracy_m = None;
    assert!(!after([northward(0), vague]).position_trusted);
}

#[test]
fn a_tunnel_keeps_the_position_and_the_time_but_not_the_trust() {
    let mut fixes = fixes();
    fixes.add(0, time(NOON));
    fixes.add(0, fix(place(0, 0), None, Some(0)));
    fixes.add(1000, fix(None, None, Some(3000)));
    assert_eq!([1000, 5000].map(|now| sent(&fixes, now).position_trusted), [true, false]);
    // The last of these is a whole turn of the clock after the position.
    for now in [1 << 30, 2 << 30, 3 << 30, 0] {
        fixes.add(now, Fix::default());
    }
    let msd = sent(&fixes, 0);
    assert_eq!(
        (msd.position, msd.position_trusted, msd.timestamp),
        (place(0, 0), false, Some(NOON + 4_294_967))
    );
}

#[test]
fn a_late_time_dates_what_came_before_it() {
    let mut fixes = fixes();
    let trigger = u32::MAX - 19_999;
    fixes.add(trigger, time(0));
    assert_eq!((fixes.time_at(trigger), sent(&fixes, trigger).timestamp), (None, None));
    fixes.add(25_000, time(NOON));
    assert_eq!(fixes.time_at(trigger), Some(NOON - 45));
    let stamps = [27_999, 24_999, 30 * DAY_MS].map(|now| sent(&fixes, now).timestamp);
    assert_eq!(stamps, [Some(NOON + 2), Some(NOON - 1), None]);
}

#[test]
fn a_vehicle_is_judged_by_its_longest_msd_and_not_by_what_fixes_replace() {
    let mut fixes = fixes();
    let mut longest = 0;
    [0, 30, 60].into_iter().for_each(|north| fixes.add(0, northward(north)));
    let mut vehicle = vehicle();
    vehicle.timestamp = Some(0);
    vehicle.heading = Some(999);
    vehicle.recent_positions = [None; 2];
    vehicle.position = Some(Position { latitude_mas: i32::MIN, longitude_mas: 0 });
    for length in 0..=MAX_BYTES {
        vehicle.additional = Some(Additional::new("9.9".parse().unwrap(), &vec![7; length]).unwrap());
        if fixes.set_vehicle(vehicle.clone()).is_ok() {
            longest = length;
        }
        assert_eq!(sent(&fixes, 0).additional.unwrap().data().len(), longest);
    }
    assert_eq!((fixes.msd(0).len(), sent(&fixes, 0).position), (MAX_BYTES, place(60, 0)));
    vehicle.additional = Some(Additional::new("8.1".parse().unwrap(), &[]).unwrap());
    assert_eq!(Fixes::new(vehicle).unwrap_err().reason, Reason::Truncated);
}
