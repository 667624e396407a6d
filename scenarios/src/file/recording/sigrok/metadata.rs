//! The `metadata` of a sigrok session: lines of `key=value` under `[device 1]`.

use super::scan::MAX_SAMPLE_BYTES;
use crate::file::recording::decimal;

#[derive(Clone, Copy)]
pub(super) enum Probe {
    Logic {
        bit: usize,
    },
    /// `number` is part of the names of its members.
    Analog {
        number: usize,
    },
}

pub(super) struct NamedProbe {
    pub(super) name: String,
    pub(super) probe: Probe,
}

pub(super) struct Metadata {
    /// In hertz.
    pub(super) sample_rate: u128,
    pub(super) logic_member: String,
    /// The bytes in a logic sample.
    pub(super) unit_size: usize,
    pub(super) channels: Vec<NamedProbe>,
}

impl Metadata {
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let device = text.lines().map(str::trim).skip_while(|line| !line.starts_with("[device")).skip(1);
        let entries: Vec<(&str, &str)> = device
            .take_while(|line| !line.starts_with('['))
            .filter_map(|line| line.split_once('='))
            .map(|(key, value)| (key.trim(), value.trim()))
            .collect();
        let value_of = |wanted: &str| entries.iter().find(|(key, _)| *key == wanted).map(|&(_, value)| value);

        let rate = value_of("samplerate").ok_or("it has no `samplerate`, so its times mean nothing")?;
        let sample_rate = hertz(rate).ok_or_else(|| format!("`{rate}` is not a sample rate"))?;
        let logic_member = value_of("capturefile").unwrap_or("logic-1").to_owned();
        let channels: Vec<NamedProbe> =
            entries.iter().filter_map(|&(key, name)| named_probe(key, name)).collect();
        let has_logic = channels.iter().any(|channel| matches!(channel.probe, Probe::Logic { .. }));
        let unit_size = if has_logic { unit_size(value_of("unitsize"))? } else { 1 };
        // A device may have more probes than it was asked to record.
        let is_recorded =
            |channel: &NamedProbe| !matches!(channel.probe, Probe::Logic { bit } if bit >= 8 * unit_size);
        let channels: Vec<NamedProbe> = channels.into_iter().filter(is_recorded).collect();
        if channels.is_empty() {
            return Err("it has no channels".into());
        }
        Ok(Self { sample_rate, logic_member, unit_size, channels })
    }
}

fn unit_size(value: Option<&str>) -> Result<usize, String> {
    let size = value.and_then(|size| size.parse().ok()).filter(|size| (1..=MAX_SAMPLE_BYTES).contains(size));
    size.ok_or_else(|| format!("it needs a `unitsize` of 1 to {MAX_SAMPLE_BYTES}"))
}

fn hertz(rate: &str) -> Option<u128> {
    let (number, unit) = decimal::split_unit(rate);
    let unit = match unit.to_ascii_lowercase().trim_end_matches("hz") {
        "" => 1,
        "k" => 1_000,
        "m" => 1_000_000,
        "g" => 1_000_000_000,
        _ => return None,
    };
    decimal::scaled(&number.replace(',', "."), unit).filter(|&hertz| hertz > 0)
}

/// Reads an entry such as `probe2=DATA`. The numbers start at 1.
fn named_probe(key: &str, name: &str) -> Option<NamedProbe> {
    let probe = match key.strip_prefix("probe") {
        Some(number) => Probe::Logic { bit: number.parse::<usize>().ok()?.checked_sub(1)? },
        None => Probe::Analog { number: key.strip_prefix("analog")?.parse().ok()? },
    };
    let pieces: Vec<String> = name.split(r"\\").map(|piece| piece.replace(r"\s", " ")).collect();
    Some(NamedProbe { name: pieces.join(r"\"), probe })
}
