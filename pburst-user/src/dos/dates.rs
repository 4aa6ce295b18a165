//! Host times, and the local times that DOS shows.

use jiff::Timestamp;
use jiff::civil::{self, DateTime};
use jiff::tz::TimeZone;
use std::sync::LazyLock;

/// Read once, because a confined thread cannot open the zone files.
static LOCAL: LazyLock<TimeZone> = LazyLock::new(TimeZone::system);

const FIRST: DateTime = civil::datetime(1980, 1, 1, 0, 0, 0, 0);
const LAST: DateTime = civil::datetime(2107, 12, 31, 23, 59, 58, 0);
/// From 1601 to 1970.
const NT_EPOCH_SECONDS: i64 = 11_644_473_600;

/// Whole seconds since 1970.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(pub i64);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DosTime {
    pub date: u16,
    pub time: u16,
}

impl Time {
    pub fn now() -> Self {
        Self(Timestamp::now().as_second())
    }

    pub fn load_zone() {
        LazyLock::force(&LOCAL);
    }

    fn timestamp(self) -> Timestamp {
        let second = self.0.clamp(Timestamp::MIN.as_second(), Timestamp::MAX.as_second());
        Timestamp::from_second(second).unwrap_or_default()
    }

    /// The local date and time, within the years that DOS has.
    pub fn civil(self) -> DateTime {
        self.civil_in(&LOCAL)
    }

    fn civil_in(self, zone: &TimeZone) -> DateTime {
        zone.to_datetime(self.timestamp()).clamp(FIRST, LAST)
    }

    pub fn to_dos(self) -> DosTime {
        DosTime::of(self.civil())
    }

    /// Local time counted as if it were UTC, as SMB's older commands have it.
    pub fn to_local_seconds(self) -> u32 {
        let local = TimeZone::UTC.to_timestamp(self.civil()).unwrap_or_default();
        // All ones would mean "no time".
        u32::try_from(local.as_second()).unwrap_or(u32::MAX).min(u32::MAX - 1)
    }

    /// Zero and all ones both mean "leave it".
    pub fn from_local_seconds(seconds: u32) -> Option<Self> {
        let civil = TimeZone::UTC.to_datetime(Self(seconds.into()).timestamp());
        Self::from_civil(civil, &LOCAL).filter(|_| seconds != 0 && seconds != u32::MAX)
    }

    fn from_civil(civil: DateTime, zone: &TimeZone) -> Option<Self> {
        zone.to_timestamp(civil).ok().map(|timestamp| Self(timestamp.as_second()))
    }

    /// Tenths of a microsecond since 1601.
    pub fn to_nt(self) -> u64 {
        let seconds = self.0.saturating_add(NT_EPOCH_SECONDS).max(0);
        seconds.saturating_mul(10_000_000).unsigned_abs()
    }

    /// Zero and all ones both mean "no time".
    pub fn from_nt(ticks: u64) -> Option<Self> {
        let ticks = i64::try_from(ticks).ok().filter(|&ticks| ticks > 0)?;
        Some(Self(ticks / 10_000_000 - NT_EPOCH_SECONDS))
    }

    pub fn minutes_west(self) -> i16 {
        (-LOCAL.to_offset(self.timestamp()).seconds() / 60) as i16
    }
}

impl DosTime {
    fn of(civil: DateTime) -> Self {
        let pack = |high: i16, high_shift: u32, middle: i8, low: i8| {
            (high << high_shift | i16::from(middle) << 5 | i16::from(low)).cast_unsigned()
        };
        Self {
            date: pack(civil.year() - FIRST.year(), 9, civil.month(), civil.day()),
            time: pack(civil.hour().into(), 11, civil.minute(), civil.second() / 2),
        }
    }

    /// None for an impossible date, such as the zero that means "leave it".
    pub fn to_time(self) -> Option<Time> {
        self.to_time_in(&LOCAL)
    }

    fn to_time_in(self, zone: &TimeZone) -> Option<Time> {
        let bits = |word: u16, shift: u32, mask: u16| (word >> shift & mask) as i8;
        let (date, time) = (self.date, self.time);
        let year = FIRST.year() + i16::from(bits(date, 9, 127));
        let (hour, minute) = (bits(time, 11, 31).min(23), bits(time, 5, 63).min(59));
        let second = (bits(time, 0, 31) * 2).min(58);
        let civil =
            DateTime::new(year, bits(date, 5, 15), bits(date, 0, 31), hour, minute, second, 0);
        Time::from_civil(civil.ok()?, zone)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn dos(seconds: i64, zone: &TimeZone) -> (u16, u16) {
        let DosTime { date, time } = DosTime::of(Time(seconds).civil_in(zone));
        (date, time)
    }

    #[test]
    fn dates_are_local_in_summer_and_in_winter() {
        let berlin = TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
        // 1996-05-14 12:34:56 and 1996-01-14 12:34:56, local.
        for (seconds, date) in [(832_070_096, 0x20AE), (821_619_296, 0x202E)] {
            assert_eq!(dos(seconds, &berlin), (date, 0x645C));
            assert_eq!(DosTime { date, time: 0x645C }.to_time_in(&berlin), Some(Time(seconds)));
        }
    }

    #[test]
    fn dates_outside_the_dos_years_clamp() {
        for early in [0, -1, i64::MIN] {
            assert_eq!(dos(early, &TimeZone::UTC), (0x0021, 0));
        }
        for late in [4_354_819_200, i64::MAX] {
            assert_eq!(dos(late, &TimeZone::UTC), (0xFF9F, 0xBF7D));
        }
    }

    #[test]
    fn seconds_never_round_to_sixty() {
        assert_eq!(dos(315_532_859, &TimeZone::UTC), (0x0021, 29));
        let sixty_two = DosTime { date: 0x0021, time: 31 };
        assert_eq!(sixty_two.to_time_in(&TimeZone::UTC), Some(Time(315_532_858)));
    }

    #[test]
    fn a_zero_date_is_no_date() {
        assert_eq!(DosTime::default().to_time(), None);
    }
}
