//! The commands that are about a device, and not about a scene: listing, checking and tuning.

use serde_json::json;

use super::arguments::Devices;
use super::terminal::{Bar, catch_interrupts, print, print_json};
use crate::error::{Error, Result};
use crate::gpu::{Gpu, GpuRequest, Listed, list_devices};
use crate::text::say;
use crate::{bench, selftest};

pub fn run(Devices { json, check, device }: &Devices) -> Result<()> {
    let request = GpuRequest::from_environment(device.clone());
    if *check { self::check(&Gpu::open(&request)?, *json) } else { list(&list_devices(&request)?, *json) }
}

fn list(devices: &[Listed], as_json: bool) -> Result<()> {
    if as_json {
        let describe = |Listed { identity, abilities, tuned }: &Listed| {
            let mut device = json!(identity);
            (device["abilities"], device["tuned"]) = (json!(abilities), json!(tuned));
            device
        };
        return print_json(&devices.iter().map(describe).collect::<Vec<_>>());
    }
    devices.iter().try_for_each(|Listed { identity, abilities, tuned }| {
        let doubles = if abilities.f64 { "with" } else { "without" };
        let (kind, tuned) = (format!("{:?}", identity.kind), tuned.map(|choices| format!(", tuned: {choices}")));
        print(&format!(
            "{}: {} ({}, {}, Vulkan {}, {doubles} f64){}",
            identity.index,
            identity.name,
            kind.to_lowercase(),
            identity.driver,
            identity.vulkan,
            tuned.unwrap_or_default()
        ))
    })
}

fn check(gpu: &Gpu, as_json: bool) -> Result<()> {
    catch_interrupts();
    let bar = Bar::new();
    let report = selftest::run(gpu, &|share| bar.show("checking", share))?;
    drop(bar);
    if as_json { print_json(&report) } else { print(&report.to_string()) }?;
    if report.passed {
        return Ok(());
    }
    Err(Error::System("this device gives wrong results. Try a newer driver, and report the output above".into()))
}

pub fn tune(request: &GpuRequest, as_json: bool) -> Result<()> {
    catch_interrupts();
    let (gpu, bar) = (Gpu::open(request)?, Bar::new());
    let tuned = bench::tune(&gpu, |choice, share| bar.show(choice, share))?;
    drop(bar);
    if as_json { print_json(&tuned) } else { print(&tuned.to_string()) }?;
    say(&format!("Kept in {}", gpu.choosing(tuned.choices).keep_choices()?.display()));
    Ok(())
}
