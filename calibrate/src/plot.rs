//! Line charts, two to a row, as SVG.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;

use crate::Error;
use crate::statistics::rounded;

const PANEL: (u32, u32) = (600, 340);
/// After black, Okabe and Ito's colours, which the colour-blind can tell apart.
const COLOURS: [RGBColor; 5] = [
    BLACK,
    RGBColor(213, 94, 0),
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
];
const FONT: &str = "sans-serif";

pub(crate) struct Figure(pub Vec<Panel>);

pub(crate) struct Panel {
    pub title: String,
    /// Across, then up.
    pub axes: [&'static str; 2],
    pub logarithmic: [bool; 2],
    pub curves: Vec<Curve>,
}

pub(crate) struct Curve {
    pub name: &'static str,
    pub points: Vec<(f64, f64)>,
}

impl Figure {
    pub fn svg(&self) -> Result<String, Error> {
        let rows = self.0.len().div_ceil(2).max(1);
        let mut svg = String::new();
        let size = (2 * PANEL.0, rows as u32 * PANEL.1);
        let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        root.fill(&WHITE).map_err(Error::library)?;
        for (panel, area) in self.0.iter().zip(root.split_evenly((rows, 2))) {
            let x = panel.range(0);
            let y = panel.range(1);
            match panel.logarithmic {
                [true, true] => panel.draw(&area, x.log_scale(), y.log_scale()),
                [true, false] => panel.draw(&area, x.log_scale(), y),
                [false, true] => panel.draw(&area, x, y.log_scale()),
                [false, false] => panel.draw(&area, x, y),
            }?;
        }
        root.present().map_err(Error::library)?;
        drop(root);
        Ok(svg)
    }
}

impl Panel {
    /// What the curves cover along one axis, with a margin, and never a single point.
    fn range(&self, axis: usize) -> Range<f64> {
        let points = self.curves.iter().flat_map(|curve| &curve.points);
        let values = points.map(|&(x, y)| [x, y][axis]);
        let shown =
            values.filter(|&value| value.is_finite() && (value > 0.0 || !self.logarithmic[axis]));
        let bounds = shown.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = bounds.unwrap_or((1.0, 1.0));
        if self.logarithmic[axis] {
            // Within a decade, a log scale might have no mark at all.
            return low.max(high * 1e-6) / 1.5..high * 1.5;
        }
        let margin = (0.03 * (high - low)).max(1e-6 * high.abs()).max(1e-12);
        low - margin..high + margin
    }

    /// A log scale crowds its marks towards each power of ten, so only 1, 2 and 5 are named.
    fn label(&self, axis: usize, value: f64) -> String {
        let value = rounded(value, 6);
        let is_crowded =
            self.logarithmic[axis] && !format!("{value:e}").starts_with(['1', '2', '5']);
        if is_crowded { String::new() } else { value.to_string() }
    }

    fn draw<X, Y>(&self, area: &DrawingArea<SVGBackend, Shift>, x: X, y: Y) -> Result<(), Error>
    where
        X: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
        Y: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
    {
        // The library escapes markup, but XML has no way at all to write a control character.
        let title = self.title.replace(char::is_control, " ");
        let mut chart = ChartBuilder::on(area)
            .caption(title, (FONT, 18))
            .margin(12)
            .x_label_area_size(42)
            .y_label_area_size(64)
            .build_cartesian_2d(x, y)
            .map_err(Error::library)?;
        (chart.configure_mesh())
            .x_desc(self.axes[0])
            .y_desc(self.axes[1])
            .x_label_formatter(&|&value| self.label(0, value))
            .y_label_formatter(&|&value| self.label(1, value))
            .label_style((FONT, 15))
            .light_line_style(TRANSPARENT)
            .bold_line_style(BLACK.mix(0.1))
            .draw()
            .map_err(Error::library)?;

        let across = self.range(0);
        let up = self.range(1);
        for (curve, colour) in self.curves.iter().zip(COLOURS) {
            let inside = |&(x, y): &(f64, f64)| (x.max(across.start), y.max(up.start));
            let style = colour.mix(0.75).stroke_width(if curve.points.len() > 400 { 1 } else { 2 });
            (chart.draw_series(LineSeries::new(curve.points.iter().map(inside), style)))
                .map_err(Error::library)?
                .label(curve.name)
                .legend(move |(x, y)| {
                    PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2))
                });
        }
        // A falling curve leaves the upper right free, and one that runs in time the upper left.
        let corner = if self.logarithmic[0] {
            SeriesLabelPosition::UpperRight
        } else {
            SeriesLabelPosition::UpperLeft
        };
        (chart.configure_series_labels())
            .position(corner)
            .label_font((FONT, 15))
            .background_style(WHITE.mix(0.85))
            .draw()
            .map_err(Error::library)
    }
}
