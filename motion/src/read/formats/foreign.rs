//! Formats that are not read, known by name so that the refusal can say how to convert them.

use encoding_rs::Encoding;

use crate::Error;
use crate::read::lines::{Lines, unmarked_utf16};

const SAVE_AS_CSV: &str = "save or export it as CSV";
const UNPACK: &str = "unpack it, and give the file or folder inside";
const DATA_FRAME: &str = "load it with pandas, and write it with to_csv or to_parquet";
const ROS_BAG: &str = "export the topic, as with rostopic echo -b FILE -p /odom > odom.csv";
const ROS_2_BAG: &str = "export it as CSV; for a ROS 2 bag, play it into ros2 topic echo --csv";
const REPLAY: &str = "have a replay parser write time, player and position as CSV or Parquet";
const CAPTURE: &str = "export its fields as CSV, with tshark -T fields";
const TO_GPX: &str = "convert it to GPX, as with GPSBabel";
const TO_UTF_8: &str = "save it as UTF-8";
const TACVIEW: &str = "open it in Tacview, and export the telemetry as CSV from the File menu";

#[cfg(feature = "parquet")]
const PARQUET: &str = "only traces are read from Parquet, so write it with pandas's to_csv";
#[cfg(not(feature = "parquet"))]
const PARQUET: &str = "build drgym with the feature parquet, or write it with pandas's to_csv";

/// Where the signature stands, the signature, the format, and the remedy.
const BINARY: &[(usize, &[u8], &str, &str)] = &[
    (0, b"PK\x03\x04", "a zip archive or a spreadsheet", "unpack it, or save the sheet as CSV"),
    (0, b"\xd0\xcf\x11\xe0", "an Excel workbook", SAVE_AS_CSV),
    (0, b"PAR1", "a Parquet file", PARQUET),
    (0, b"ARROW1", "an Arrow or Feather file", DATA_FRAME),
    (0, b"Obj\x01", "an Avro file", DATA_FRAME),
    (0, b"\x89HDF", "an HDF5 file", DATA_FRAME),
    (0, b"\x80\x04\x95", "a Python pickle", DATA_FRAME),
    (0, b"\x80\x05\x95", "a Python pickle", DATA_FRAME),
    (0, b"\x93NUMPY", "a NumPy array", "write it with numpy.savetxt"),
    (0, b"MATLAB 5.0", "a MATLAB file", "write it with writematrix or writetable"),
    (0, b"MATLAB 7.3", "a MATLAB file", "write it with writematrix or writetable"),
    (0, b"#ROSBAG", "a ROS bag", ROS_BAG),
    (0, b"\x89MCAP", "an MCAP file", ROS_2_BAG),
    (0, b"SQLite format 3", "an SQLite database", ROS_2_BAG),
    (0, b"ULog\x01", "a PX4 ULog", "convert it with ulog2csv, from pyulog"),
    (0, b"\xa3\x95\x80", "an ArduPilot log", "convert it with mavlogdump.py --format csv"),
    (8, b".FIT", "a Garmin FIT file", TO_GPX),
    (0, b"\x02\x50", "a C3D motion capture", SAVE_AS_CSV),
    (0, b"Kaydara FBX", "an FBX scene", SAVE_AS_CSV),
    (0, b"HL2DEMO", "a Source demo", REPLAY),
    (0, b"PBDEMS2", "a Source 2 demo", REPLAY),
    (0, b"{U\x03raw", "a Slippi replay", REPLAY),
    (0, b"\x7f\xe2\xa2\x1c", "an Unreal replay", REPLAY),
    (0, b"\x0a\x0d\x0d\x0a", "a packet capture", CAPTURE),
    (0, b"\xd4\xc3\xb2\xa1", "a packet capture", CAPTURE),
    (0, b"\x28\xb5\x2f\xfd", "compressed with zstd", UNPACK),
    (0, b"\xfd7zXZ", "compressed with xz", UNPACK),
    (4, b"1AY&SY", "compressed with bzip2", UNPACK),
    (0, b"\x04\x22\x4d\x18", "compressed with LZ4", UNPACK),
    (0, b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    (0, b"Rar!\x1a", "a RAR archive", UNPACK),
    (257, b"ustar", "a tar archive", UNPACK),
    (0, b"%PDF-", "a PDF document", SAVE_AS_CSV),
    (0, b"\xff\xfe\0\0", "UTF-32", TO_UTF_8),
    (0, b"\0\0\xfe\xff", "UTF-32", TO_UTF_8),
];

/// What the first line starts with, the format, and the remedy.
const TEXT: &[(&str, &str, &str)] = &[
    ("FileType=text/acmi", "a Tacview ACMI recording", TACVIEW),
    ("HIERARCHY", "a BVH motion capture", "export the joints' world positions as CSV"),
    ("$GP", "an NMEA log", TO_GPX),
    ("$GN", "an NMEA log", TO_GPX),
    ("HFDTE", "an IGC flight log", TO_GPX),
    ("header:", "the YAML of rostopic echo", "run rostopic echo -p, or ros2 topic echo --csv"),
];

/// The name of an XML file's first element, the format, and the remedy.
const XML: &[(&str, &str, &str)] = &[
    ("kml", "KML", TO_GPX),
    ("TrainingCenterDatabase", "Garmin TCX", TO_GPX),
    ("netstate", "a SUMO netstate dump", "run sumo with --fcd-output FILE"),
    ("html", "a web page", "download the raw file, not the page that shows it"),
];

fn refusal(format: &str, help: &str) -> Error {
    Error::invalid(format!("the file is {format}, which is not a format that is read"), help)
}

pub(super) fn refuse_binary(start: &[u8], has_named_encoding: bool) -> Result<(), Error> {
    let is_signed =
        |at: usize, signature| start.get(at..).is_some_and(|it| it.starts_with(signature));
    if let Some((.., format, help)) = BINARY.iter().find(|(at, it, ..)| is_signed(*at, it)) {
        return Err(refusal(format, help));
    }
    let is_text =
        has_named_encoding || Encoding::for_bom(start).is_some() || unmarked_utf16(start).is_some();
    // Text may be padded with zeros, and coloured with escapes.
    let zeros = start.iter().filter(|&&byte| byte == 0).count();
    let controls = start.iter().filter(|byte| matches!(byte, 1..=8 | 14..=25 | 28..=31)).count();
    if !is_text && (zeros > start.len() / 4 || controls > 3 + start.len() / 40) {
        return Err(refusal("binary", SAVE_AS_CSV));
    }
    Ok(())
}

pub(super) fn refuse_text(lines: &Lines) -> Result<(), Error> {
    // IGC starts with the maker of the logger, and then gives the date.
    let first = || lines.preview().take(2).map(|line| line.text.trim());
    let is_signed = |signature: &str| match signature.ends_with(':') {
        true => first().next() == Some(signature),
        false => first().any(|line| line.starts_with(signature)),
    };
    match TEXT.iter().find(|(signature, ..)| is_signed(signature)) {
        Some((_, format, help)) => Err(refusal(format, help)),
        None => Ok(()),
    }
}

/// The refusal of XML whose first element is `root`.
pub(super) fn xml(root: &str) -> Error {
    match XML.iter().find(|(name, ..)| name.eq_ignore_ascii_case(root)) {
        Some((_, format, help)) => refusal(format, help),
        None => refusal("XML other than GPX and SUMO's floating car data", SAVE_AS_CSV),
    }
}

pub(super) fn geo_json() -> Error {
    refusal("GeoJSON", "convert it with ogr2ogr -lco GEOMETRY=AS_XY out.csv FILE")
}
