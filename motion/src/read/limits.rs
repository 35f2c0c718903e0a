//! The stated limits, set well above real use and within a gigabyte of memory.

use std::io::Read;
use std::ops::RangeInclusive;

use crate::Error;

/// A most that is allowed of something.
pub(super) struct Limit {
    pub most: u64,
    what: &'static str,
    help: &'static str,
}

const SPLIT: &str = "split the recording, and read a part of it";

pub(super) const FILE_BYTES: Limit =
    Limit { most: 2_000_000_000, what: "bytes in a file", help: SPLIT };
pub(super) const LINES: Limit = Limit { most: 30_000_000, what: "lines in a file", help: SPLIT };
pub(super) const LINE_BYTES: Limit = Limit {
    most: 1_000_000,
    what: "bytes in a row",
    help: "write one row to a line, and close every quotation mark",
};
pub(super) const COLUMNS: Limit = Limit {
    most: 20_000,
    what: "columns",
    help: "write a row for each entity and time, with a column that names the entity",
};
pub(super) const DOCUMENT_BYTES: Limit = Limit {
    most: 200_000_000,
    what: "bytes in a JSON document",
    help: "write it as JSON Lines, with one frame to a line, or split the recording",
};
pub(super) const DOCUMENT_VALUES: Limit =
    Limit { most: 20_000_000, what: "values in a JSON document", ..DOCUMENT_BYTES };
pub(super) const NESTING: Limit = Limit {
    most: 64,
    what: "levels of nesting",
    help: "write a row for each entity and time, as CSV",
};
pub(super) const UNFOLDED_BYTES: Limit =
    Limit { most: 20_000_000_000, what: "bytes once each entity has its own rows", help: SPLIT };
pub(super) const TAG_BYTES: Limit =
    Limit { most: 1_000_000, what: "bytes in an XML tag or text", help: "shorten it, or close it" };
#[cfg(feature = "parquet")]
pub(super) const PARQUET_BYTES: Limit =
    Limit { most: 400_000_000, what: "bytes in a Parquet file or row group", help: SPLIT };
#[cfg(feature = "parquet")]
pub(super) const PARQUET_FIELDS: Limit = Limit {
    most: 4_000,
    what: "fields in a Parquet schema",
    help: "save only the columns of time, entity and position",
};
pub(super) const EXPANSION: Limit = Limit {
    most: 200,
    what: "bytes of text for each byte of gzip",
    help: "if it really is a recording, unpack it with gunzip first",
};
pub(super) const SAMPLES: Limit = Limit {
    most: 12_000_000,
    what: "samples in a file",
    help: "split the recording, or keep a part of it with --where COL=VALUE",
};
pub(super) const ENTITIES: Limit = Limit {
    most: 100_000,
    what: "entities in a file",
    help: "check that --entity names the right column, or keep some with --where COL=VALUE",
};
pub(super) const NAME_BYTES: Limit = Limit {
    most: 256,
    what: "bytes in the name of an entity",
    help: "shorten the name, or give --entity another column",
};
pub(super) const PACKET_BYTES: Limit = Limit {
    most: 16_000_000,
    what: "bytes in a packet",
    help: "the capture is probably damaged; copy it again as binary, or mend it with pcapfix",
};
pub(super) const CAPTURE_TICKS: Limit = Limit {
    most: 12_000_000,
    what: "ticks of all the entities in a capture",
    help: "lower --hz, or cut a part out of it with editcap",
};
const TICKS: Limit = Limit {
    most: 20_000_000,
    what: "ticks after resampling",
    help: "check --time-unit, lower --hz or --max-gap, or read fewer files",
};
const TRACES: Limit = Limit {
    most: 500_000,
    what: "unbroken stretches of movement",
    help: "raise --max-gap, or read fewer files",
};

pub(crate) const HZ: RangeInclusive<f64> = 0.001..=100_000.0;

/// Anything larger is a marker for "no value", and its square would swamp every sum.
pub(super) const COORDINATE: f64 = 1e15;

/// Well past nanoseconds since 1970.
pub(super) const TIME: f64 = 1e20;

impl Limit {
    pub fn check(&self, count: u64) -> Result<(), Error> {
        if count <= self.most {
            return Ok(());
        }
        Err(Error::limit(format!("past the limit of {} {}", self.most, self.what), self.help))
    }
}

/// What the files of one `read` have used between them.
#[derive(Default)]
pub(super) struct Budget {
    ticks: u64,
    traces: u64,
}

impl Budget {
    pub fn spend_on_trace(&mut self, ticks: usize) -> Result<(), Error> {
        self.ticks = self.ticks.saturating_add(ticks as u64);
        self.traces += 1;
        TICKS.check(self.ticks)?;
        TRACES.check(self.traces)
    }
}

/// All the bytes of a file that cannot be read piece by piece.
pub(super) fn read_whole(mut file: impl Read, limit: &Limit) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    loop {
        let more = bytes.len() / 4 + (1 << 16);
        reserve(&mut bytes, more)?;
        let count = file.by_ref().take(more as u64).read_to_end(&mut bytes).map_err(Error::io)?;
        limit.check(bytes.len() as u64)?;
        if count < more {
            return Ok(bytes);
        }
    }
}

/// Makes room for exactly `more`, with an error where `Vec` would abort.
pub(super) fn reserve<T>(values: &mut Vec<T>, more: usize) -> Result<(), Error> {
    values
        .try_reserve_exact(more)
        .map_err(|_| Error::limit("there is not enough memory to read it", SPLIT))
}

/// Grows by a quarter, because doubling would take the largest files past a gigabyte.
pub(super) fn push<T>(values: &mut Vec<T>, value: T) -> Result<(), Error> {
    if values.len() == values.capacity() {
        reserve(values, values.len() / 4 + 4)?;
    }
    values.push(value);
    Ok(())
}
