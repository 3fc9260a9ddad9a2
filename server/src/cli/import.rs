//! `offramp import`. It names each step on standard error, and on a terminal also shows a bar.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use offramp_engine::range::TurnModel;
use offramp_engine::route::{Partition, Topology};
use offramp_map::load::Sources;
use offramp_map::read::{self, MapFile, MapOptions, Profile, TagQuery, TruckSize};
use tempfile::NamedTempFile;

/// The arguments that a generated city has no use for.
const FOR_A_MAP: [&str; 8] = [
    "map",
    "profile",
    "keep",
    "map_unit",
    "truck_height",
    "truck_width",
    "truck_length",
    "truck_weight",
];

#[derive(Debug, clap::Args)]
pub(crate) struct Import {
    /// The road map, in any form that `serve --map` takes
    #[arg(required_unless_present_any = ["city_junctions", "city_seed"])]
    map: Option<PathBuf>,

    /// Saves a generated city of this size, with its layers, in place of a map
    #[arg(long, value_name = "N", conflicts_with_all = FOR_A_MAP)]
    city_junctions: Option<u32>,

    /// Which city to generate
    #[arg(long, value_name = "N", conflicts_with_all = FOR_A_MAP)]
    city_seed: Option<u64>,

    /// The prepared map to write, such as city.offramp
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Whose roads and rules to take from an OpenStreetMap file: car (the default), bike, foot or truck,
    /// or several with commas between them
    #[arg(long, value_name = "PROFILES", value_delimiter = ',')]
    profile: Vec<Profile>,

    #[command(flatten)]
    truck: TruckSize,

    /// Tagged places to keep for `--places LAYER=osm:...`, such as amenity or shop=bakery,deli, or
    /// with further tags shop=*,tags=brand. May be repeated
    #[arg(long, value_name = "TAGS")]
    keep: Vec<TagQuery>,

    /// The metres in one unit of a .cnode map that lies on a plane. Without it, one
    #[arg(long, value_name = "METRES")]
    map_unit: Option<f64>,
}

impl Import {
    pub(super) fn run(self) -> anyhow::Result<()> {
        let started = Instant::now();
        let cannot_write = || format!("cannot write {}", self.output.display());
        // Faults of the output are found before the long work. Its draft is made only after that, so
        // that an import which is interrupted leaves nothing behind.
        let target = self.target().with_context(cannot_write)?;
        draft_beside(&target).with_context(cannot_write)?;

        let mut options = MapOptions::default();
        options.truck = self.truck;
        options.metres_per_unit = self.map_unit;
        options.tag_queries.clone_from(&self.keep);
        let mut maps = self.read(&options)?;
        let has_several = maps.len() > 1;
        let mut sizes = Vec::new();
        for map in &mut maps {
            let whose = map.profile.filter(|_| has_several).map(|it| format!(" for {it}"));
            map.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
            add_partition(map)?;
            add_turn_model(map)?;
            let (junctions, roads) = (map.network.junction_count(), map.network.road_count());
            sizes
                .push(format!("{junctions} junctions, {roads} roads{}", whose.unwrap_or_default()));
        }
        let (first, others) = maps.split_first().context("there is no profile")?;
        for (query, places) in options.tag_queries.iter().zip(&first.tagged) {
            eprintln!("keeping {} places of {query}", places.len());
        }

        eprintln!("writing {}", self.output.display());
        let bytes = first.to_prepared_with(others, &options.tag_queries);
        write_atomically(&target, &bytes).with_context(cannot_write)?;
        let (megabytes, took) = (bytes.len() as f64 / 1e6, started.elapsed());
        let (output, sizes) = (self.output.display(), sizes.join(", "));
        Ok(writeln!(
            std::io::stdout(),
            "wrote {output}: {sizes}, {megabytes:.1} MB, in {took:.1?}"
        )?)
    }

    fn read(&self, options: &MapOptions) -> anyhow::Result<Vec<MapFile>> {
        if let Some(path) = &self.map {
            eprintln!("reading {}", path.display());
            let _spinner = bar(SPINNER)?;
            return Ok(read::maps(path, options, &self.profile)?);
        }
        let mut sources = Sources::default();
        sources.city_junctions = self.city_junctions.unwrap_or(sources.city_junctions);
        sources.city_seed = self.city_seed.unwrap_or(sources.city_seed);
        eprintln!("generating a city of {} junctions", sources.city_junctions);
        let _spinner = bar(SPINNER)?;
        Ok(vec![sources.city()?])
    }

    /// The file to replace, past any symbolic link.
    fn target(&self) -> anyhow::Result<PathBuf> {
        let Ok(existing) = self.output.canonicalize() else {
            return Ok(std::path::absolute(&self.output)?);
        };
        ensure!(existing.is_file(), "it is not a regular file; name one");
        let is_source =
            self.map.iter().any(|map| map.canonicalize().is_ok_and(|it| it == existing));
        ensure!(!is_source, "it is the map that is being read; choose another name");
        Ok(existing)
    }
}

fn add_partition(map: &mut MapFile) -> anyhow::Result<()> {
    eprintln!("cutting {} junctions into regions", map.network.junction_count());
    let bar = bar("{wide_bar} {percent}%, {eta} left")?;
    let logged = AtomicU64::new(0);
    let partition = Partition::new(&map.network, |share| {
        bar.set_position((share * BAR_STEPS as f64) as u64);
        let tenths = (share * 10.0) as u64;
        if bar.is_hidden() && logged.fetch_max(tenths, Ordering::Relaxed) < tenths {
            eprintln!("cutting: {}%", 10 * tenths);
        }
    });
    map.partition = Some(partition.to_bytes(&map.network));
    Ok(())
}

fn add_turn_model(map: &mut MapFile) -> anyhow::Result<()> {
    eprintln!("sampling routes for the turn model");
    let _spinner = bar(SPINNER)?;
    let model = TurnModel::new(&map.network, &Topology::new(&map.network));
    map.turn_model = Some(model.to_bytes(&map.network));
    Ok(())
}

const BAR_STEPS: u64 = 1_000;
const SPINNER: &str = "{spinner} {elapsed}";

/// Shown on standard error until it is dropped, if that is a terminal.
fn bar(template: &str) -> anyhow::Result<ProgressBar> {
    let bar = ProgressBar::new(BAR_STEPS).with_style(ProgressStyle::with_template(template)?);
    bar.enable_steady_tick(Duration::from_millis(100));
    Ok(bar.with_finish(ProgressFinish::AndClear))
}

/// Whoever opens `target` finds the old file or the whole new one, even after a crash.
fn write_atomically(target: &Path, bytes: &[u8]) -> anyhow::Result<()> {
    let mut draft = draft_beside(target)?;
    draft.write_all(bytes)?;
    draft.as_file().sync_all()?;
    draft.persist(target)?;
    Ok(())
}

/// An empty file with the usual permissions, which is removed when it is dropped.
fn draft_beside(target: &Path) -> anyhow::Result<NamedTempFile> {
    let folder = target.parent().filter(|folder| folder.is_dir());
    let folder = folder.context("its folder does not exist")?;
    Ok(tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?)
}
