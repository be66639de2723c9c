"""For test_loaders.py: read a set with PlanT's or carla_garage's own loader, and print what its samples hold."""

import json
import sys
from pathlib import Path

import numpy as np
import yaml


class Section(dict):
    """What the loader needs of Hydra's configuration."""

    def __getattr__(self, key):
        return Section(self[key]) if isinstance(self[key], dict) else self[key]


def plant(checkout, root):
    sys.path.insert(0, str(checkout / "PlanT"))
    from dataset import PlanTDataset

    model = yaml.safe_load((checkout / "PlanT/config/model/PlanT.yaml").read_text())
    model["training"]["augment_parked"] = False  # it reads a file on its authors' cluster
    return PlanTDataset(root, Section(model=model))


def garage(checkout, root):
    # It and imgaug were written for numpy 1.
    vars(np).update(string_=np.bytes_, sctypes={"float": [np.float32], "int": [np.int32], "uint": [np.uint8]})
    sys.path.insert(0, str(checkout / "carla_garage"))
    from config import GlobalConfig
    from data import CARLA_Data

    config = GlobalConfig()
    config.initialize(root_dir=[root], setting="all")
    return CARLA_Data(config.data_roots, config)


if __name__ == "__main__":
    samples = {"plant": plant, "garage": garage}[sys.argv[1]](Path(sys.argv[2]), sys.argv[3])
    arrays = [{key: np.asarray(value) for key, value in samples[row].items()} for row in (0, len(samples) - 1)]
    print(json.dumps({key: value.tolist() if value.size < 100 else value.shape for key, value in arrays[-1].items()}))
