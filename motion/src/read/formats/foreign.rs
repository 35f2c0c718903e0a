//! Formats that are not read, known by name so that the refusal can say how to convert them.

use encoding_rs::Encoding;

use crate::Error;
use crate::read::lines::unmarked_utf16;

const BINARY_FORMATS: [(&[u8], &str); 9] = [
    (b"PK\x03\x04", "a zip archive or a spreadsheet"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook"),
    (b"PAR1", "a Parquet file"),
    (b"\x89HDF", "an HDF5 file"),
    (b"\x93NUMPY", "a NumPy array"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd"),
    (b"\xfd7zXZ", "compressed with xz"),
    (b"\xff\xfe\0\0", "UTF-32"),
    (b"\0\0\xfe\xff", "UTF-32"),
];

pub(super) fn refuse_binary(start: &[u8], has_named_encoding: bool) -> Result<(), Error> {
    let not_text = |what: &str| {
        Err(Error::invalid(
            format!("the file is {what}, which is not a format that is read"),
            "save or unpack it as CSV or JSON Lines, in UTF-8",
        ))
    };
    if let Some((_, what)) = BINARY_FORMATS.iter().find(|(magic, _)| start.starts_with(magic)) {
        return not_text(what);
    }
    let is_text =
        has_named_encoding || Encoding::for_bom(start).is_some() || unmarked_utf16(start).is_some();
    if !is_text && start.iter().filter(|&&byte| byte < b'\t').count() > start.len() / 4 {
        return not_text("binary");
    }
    Ok(())
}
