//! When frames, snapshots and checkpoints fall due.

use crate::case::Schedule;
use serde::{Deserialize, Serialize};

/// Times this close, relative to their size, differ by round-off and count as one.
const ROUND_OFF: f64 = 1e-12;

pub fn is_due(scheduled: f64, now: f64) -> bool {
    scheduled <= now * (1.0 + ROUND_OFF)
}

/// The usual gap between a schedule's times.
pub fn spacing(schedule: &Schedule, end: f64) -> f64 {
    match schedule {
        Schedule::Count(count) => end / count.saturating_sub(1).max(1) as f64,
        Schedule::Every(spacing) => *spacing,
        Schedule::Times(times) => end / times.len().max(1) as f64,
    }
}

/// How far a schedule has been served.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Timetable {
    served: Vec<f64>,
}

impl Timetable {
    /// The times served so far.
    pub fn served(&self) -> &[f64] {
        &self.served
    }

    /// The next time, if there is one by `end`.
    pub fn next(&self, schedule: Option<&Schedule>, end: f64) -> Option<f64> {
        Self::after(self.served.last().copied(), schedule, end)
    }

    /// The same, once a time that is due `now` has been served.
    pub fn next_beyond(&self, schedule: Option<&Schedule>, end: f64, now: f64) -> Option<f64> {
        if self.is_due(schedule, end, now) { Self::after(Some(now), schedule, end) } else { self.next(schedule, end) }
    }

    pub fn is_due(&self, schedule: Option<&Schedule>, end: f64, now: f64) -> bool {
        self.next(schedule, end).is_some_and(|time| is_due(time, now))
    }

    fn after(last: Option<f64>, schedule: Option<&Schedule>, end: f64) -> Option<f64> {
        let is_ahead = |time: &f64| last.is_none_or(|last| !is_due(*time, last));
        let time = match schedule? {
            Schedule::Count(..=1) => Some(end).filter(is_ahead),
            Schedule::Times(times) => times.get(times.partition_point(|time| !is_ahead(time))).copied(),
            even => {
                let spacing = spacing(even, end);
                let passed = last.map_or(0.0, |last| (last / spacing).floor());
                [0.0, 1.0, 2.0].map(|more| (passed + more) * spacing).into_iter().find(is_ahead)
            }
        }?;
        is_due(time, end).then_some(if is_due(end, time) { end } else { time })
    }

    /// Serves the next time if it is `now`, and gives its number.
    pub fn take(&mut self, schedule: Option<&Schedule>, end: f64, now: f64) -> Option<usize> {
        self.is_due(schedule, end, now).then(|| {
            self.served.push(now);
            self.served.len() - 1
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn serve(timetable: &mut Timetable, schedule: &Schedule, end: f64) -> Vec<f64> {
        while let Some(time) = timetable.next(Some(schedule), end) {
            assert!(timetable.take(Some(schedule), end, time).is_some());
        }
        timetable.served().to_vec()
    }

    #[test]
    fn a_count_is_met_exactly_and_goes_on_at_its_spacing() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let (count, end) = (random.usize(2..400), 10f64.powf(random.f64() * 30.0 - 15.0));
            let mut timetable = Timetable::default();
            let times = serve(&mut timetable, &Schedule::Count(count), end);
            assert_eq!((times.len(), times[0], times[count - 1]), (count, 0.0, end));
            let longer = Schedule::Every(spacing(&Schedule::Count(count), end));
            assert_eq!(serve(&mut timetable, &longer, 2.0 * end).len(), 2 * count - 1);
        }
    }

    #[test]
    fn nothing_falls_beyond_the_end() {
        let times = |schedule| serve(&mut Timetable::default(), &schedule, 0.3);
        assert_eq!(times(Schedule::Every(0.1)), [0.0, 0.1, 0.2, 0.3]);
        assert_eq!(times(Schedule::Every(0.2)), [0.0, 0.2]);
        assert_eq!(times(Schedule::Times(vec![0.05, 0.25, 0.4])), [0.05, 0.25]);
        assert_eq!(times(Schedule::Count(1)), [0.3]);
    }
}
