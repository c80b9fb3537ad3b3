//! The report as people read it.

use std::fmt::{self, Display, Formatter};

use super::report::{Case, Report, Throughput};
use crate::gpu::DeviceKind;

impl Display for Report {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "{}, {}", self.device, self.driver)?;
        if self.device_kind == DeviceKind::Software {
            writeln!(out, "This is a software driver: these are not a GPU's figures.")?;
        }
        if self.gpu_timer != "timestamps" {
            writeln!(out, "This device does not time single passes, so GPU time is the wall time of its submissions.")?;
        }
        let f64 = self.multiply_adds_per_s.f64.map_or(String::new(), |rate| format!(", {} in f64", giga(rate)));
        writeln!(out, "Multiply-adds a second: {} in f32{f64}\n", giga(self.multiply_adds_per_s.f32))?;

        let width = self.all_cases().map(|case| case.name.chars().count()).max().unwrap_or_default().max(4);
        let headings = [
            "warm-up ms",
            "frame ms",
            "spread",
            "GPU ms",
            "busy",
            "executed/s",
            "skipped",
            "rate/plain",
            "speed/plain",
            "of peak",
        ];
        let row = |out: &mut Formatter, name: &str, cells: &[String]| {
            write!(out, "{name:width$}")?;
            cells
                .iter()
                .zip(headings)
                .try_for_each(|(cell, heading)| write!(out, "  {cell:>0$}", heading.len().max(7)))?;
            writeln!(out)
        };
        row(out, "case", &headings.map(String::from))?;
        self.all_cases().try_for_each(|case| row(out, &case.name, &cells(case)))?;

        if let Some(case) = &self.single {
            writeln!(
                out,
                "\n{}x{}, {} samples, {}, {} frames",
                case.size[0], case.size[1], case.samples, case.method, case.frames
            )?;
            for pass in &case.passes {
                writeln!(out, "  {:<20} {:>9.2} ms in {:.0} dispatches", pass.label, pass.gpu_ms, pass.dispatches)?;
            }
            if let Some(latency) = case.latency {
                writeln!(
                    out,
                    "Input to screen: {:.1} ms in the median and {:.1} ms at worst, of {} events. Zooms {:.1} ms, drags {:.1} ms",
                    latency.median_ms, latency.worst_ms, latency.events, latency.zoom_median_ms, latency.drag_median_ms
                )?;
            }
        }
        for (index, change) in self.changes.iter().flatten().enumerate() {
            let verdict = match (change.exceeds_noise, change.change < 0.0) {
                (false, _) => "within the noise",
                (true, true) => "faster",
                (true, false) => "slower",
            };
            let gap = if index == 0 { "\n" } else { "" };
            let (old, new, percent, noise) =
                (change.old_frame_ms, change.frame_ms, 100.0 * change.change, 100.0 * change.noise);
            writeln!(
                out,
                "{gap}{:width$}  {old:>9.1} -> {new:>9.1} ms  {percent:>+6.1}% (noise {noise:.1}%)  {verdict}",
                change.name
            )?;
        }
        Ok(())
    }
}

fn giga(count: f64) -> String {
    format!("{:.2} G", count / 1e9)
}

fn cells(case: &Case) -> [String; 10] {
    let (rate, skipped, shallow) = match &case.throughput {
        Throughput::Fractal { iterations_per_s, executed_iterations, skipped_iterations, shallow } => {
            let share = *skipped_iterations as f64 / (executed_iterations + skipped_iterations) as f64;
            (*iterations_per_s, (*skipped_iterations > 0).then_some(share), shallow.as_ref())
        }
        Throughput::Volume { samples_per_s, .. } => (*samples_per_s, None, None),
    };
    let times =
        |ratio: Option<f64>| ratio.filter(|ratio| ratio.is_finite()).map_or("-".into(), |ratio| format!("{ratio:.1}x"));
    let percent = |share: Option<f64>| share.map_or("-".into(), |share| format!("{:.1}%", 100.0 * share));
    [
        format!("{:.0}", case.warm_up_ms),
        format!("{:.1}", case.frame_ms),
        format!("{:.1}", case.frame_spread_ms),
        format!("{:.1}", case.gpu_ms),
        percent(Some(case.device_busy)),
        giga(rate),
        percent(skipped),
        times(shallow.map(|shallow| rate / shallow.baseline_iterations_per_s)),
        times(case.baseline_frame_ms.map(|baseline| baseline / case.frame_ms)),
        percent(shallow.and_then(|shallow| shallow.share_of_peak)),
    ]
}
