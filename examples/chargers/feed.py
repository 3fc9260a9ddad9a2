"""Stands in for a charging network's feed: gives each charger a status, and changes a few each second.

python feed.py [URL]. A server with an admin token needs that in OFFRAMP_TOKEN.
"""

import os
import random
import sys
import time

import offramp

LAYER = "chargers"


def new_status(charger: offramp.Place) -> offramp.Change:
    return offramp.PatchPlace(layer=LAYER, id=charger.id, properties={"status": random.choice(["free", "busy"])})


def feed(client: offramp.Client) -> None:
    chargers = client.places(LAYER)
    due = chargers
    while True:
        try:
            version = client.apply(map(new_status, due))
            print(f"version {version}: {len(due)} chargers", flush=True)
            due = random.sample(chargers, min(5, len(chargers)))
        except offramp.Error as error:
            if error.code is not offramp.Code.UNAVAILABLE:
                raise
            # A server that keeps nothing starts again with no statuses.
            print(error, file=sys.stderr)
            due = chargers
        time.sleep(1)


if __name__ == "__main__":
    url = sys.argv[1] if sys.argv[1:] else "http://127.0.0.1:50051"
    try:
        with offramp.Client(url, token=os.environ.get("OFFRAMP_TOKEN")) as client:
            feed(client)
    except offramp.Error as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        pass
