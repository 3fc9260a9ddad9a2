//! The fringe of random regions, against what the map itself says.

use std::collections::HashMap;

use offramp_client::Strategy;
use offramp_map::testing::Sketch;
use offramp_map::{Mm, RoadNumber};
use offramp_proto::v1 as pb;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::phone::Phone;

#[tokio::test]
async fn a_fringe_holds_every_exit_and_joins_up_and_changes_nothing_else() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..150 {
        let sketch = Sketch::random(rng, 0.4);
        let (about, at) = (sketch.to_string(), sketch.random_position(rng));
        let at = pb::Position { road: sketch.network.number(at.road).0, offset_mm: at.offset.0 };
        let radius_m = Mm(rng.random_range(0..12)).metres();
        let mut phone =
            Phone::new((sketch.network, sketch.places), radius_m, Strategy::Exits).await;
        let map = phone.client.map().await.unwrap();
        phone.tracker.move_to(at);
        let request = phone.tracker.request().unwrap();
        let plain = phone.ask(request.clone()).await.region.unwrap();
        let request = pb::WatchRangeRequest { include_fringe: true, ..request };
        let mut region = phone.ask(request).await.region.unwrap();

        for exit in &region.exits {
            let holds = |sent: &pb::Stretch| {
                let span = sent.from_mm.min(sent.to_mm)..=sent.from_mm.max(sent.to_mm);
                sent.road == exit.road && span.contains(&exit.offset_mm)
            };
            assert!(region.fringe.iter().any(holds), "{exit:?} from {at:?} on {about}");
        }
        let point = |road, offset| {
            let position = map.position(RoadNumber(road), Mm(offset)).unwrap();
            map.junction_at(position).ok_or(position)
        };
        let mut joints = HashMap::from([(0, point(at.road, at.offset_mm))]);
        for sent in region.stretches.iter().chain(&region.fringe) {
            let road = map.road(map.road_numbered(RoadNumber(sent.road)).unwrap());
            assert!(sent.oneway == road.oneway && (sent.from_mm < sent.to_mm || !road.oneway));
            for (joint, offset) in [(sent.from_joint, sent.from_mm), (sent.to_joint, sent.to_mm)] {
                assert!(joint as usize <= joints.len(), "from {at:?} on {about}");
                let point = point(sent.road, offset);
                assert_eq!(*joints.entry(joint).or_insert(point), point, "from {at:?} on {about}");
            }
        }
        assert!(region.stretches.len() + region.fringe.len() > 0, "from {at:?} on {about}");

        region.fringe.clear();
        region.stretches.iter_mut().for_each(|sent| sent.oneway = false);
        assert_eq!(region, plain);
    }
}
