//! A clock's reading without a date, or a length of time written like one.

const HOUR: f64 = 3600.0;
const DAY: f64 = 24.0 * HOUR;

pub(super) struct TimeOfDay {
    pub seconds: f64,
    starts_again: StartsAgain,
}

enum StartsAgain {
    Never,
    Hourly,
    Daily,
}

impl TimeOfDay {
    /// `h:mm:ss` with any fraction and AM or PM, `mm:ss.f`, or `d.hh:mm:ss` as .NET has it.
    pub fn parse(field: &str) -> Option<Self> {
        let (days, field) =
            split_off_days(field).map_or((None, field), |(days, rest)| (Some(days), rest));
        let end = field.find(|letter: char| !(letter.is_ascii_digit() || "+:.,".contains(letter)));
        let (clock, half) = field.split_at(end.unwrap_or(field.len()));
        let mut parts = clock.split(':');
        let (hours, minutes, seconds) = match [(); 5].map(|()| parts.next()) {
            [Some(minutes), Some(seconds), None, ..] if seconds.contains(['.', ',']) => {
                (None, minutes, seconds.replace(',', "."))
            }
            [hours, Some(minutes), Some(seconds), None, _] => {
                (hours, minutes, seconds.replace(',', "."))
            }
            // Two digits there would be a timecode's frames, at a rate that it does not give.
            [hours, Some(minutes), Some(seconds), Some(fraction), None] if fraction.len() >= 3 => {
                (hours, minutes, format!("{seconds}.{fraction}"))
            }
            _ => return None,
        };
        let starts_again = match (days, hours) {
            (Some(_), _) => StartsAgain::Never,
            (None, Some(_)) => StartsAgain::Daily,
            (None, None) => StartsAgain::Hourly,
        };
        let mut hours: u32 = hours.unwrap_or("0").parse().ok()?;
        if !half.is_empty() {
            hours = hours % 12 + start_of_half(half.trim())?;
        }
        let minutes: u16 = minutes.parse().ok()?;
        let seconds: f64 = seconds.parse().ok().filter(|seconds| (0.0..61.0).contains(seconds))?;
        let whole = f64::from(days.unwrap_or(0)) * DAY + f64::from(hours) * HOUR;
        Some(Self { seconds: whole + f64::from(minutes) * 60.0 + seconds, starts_again })
    }

    /// Its seconds in the day or hour that makes time run on from `last`.
    pub fn following(&self, last: f64) -> f64 {
        let nearest =
            |period: f64| self.seconds + ((last - self.seconds) / period).round() * period;
        match self.starts_again {
            StartsAgain::Never => self.seconds,
            StartsAgain::Daily => nearest(DAY),
            // A match's clock also goes back, by up to an hour, to the first row of the next player.
            StartsAgain::Hourly if (nearest(HOUR) - last).abs() < 600.0 => nearest(HOUR),
            StartsAgain::Hourly => self.seconds,
        }
    }
}

/// From .NET's `1.02:03:04` or pandas's `1 days 02:03:04`.
fn split_off_days(field: &str) -> Option<(u32, &str)> {
    let (days, rest) = field.split_once(" days ").or_else(|| field.split_once('.'))?;
    Some((days.parse().ok()?, rest)).filter(|_| rest.contains(':'))
}

/// The hour at which the half of the day with this name starts.
pub(super) fn start_of_half(name: &str) -> Option<u32> {
    match name.replace('.', "").to_lowercase().as_str() {
        "am" | "午前" | "上午" | "오전" => Some(0),
        "pm" | "午後" | "下午" | "오후" => Some(12),
        _ => None,
    }
}
