"""The groups of a porosity series, to and from their messages."""

import math
from collections.abc import Sequence

import numpy as np

from porecal.calibration.groups import Groups
from porecal.v1 import calibration_pb2 as pb


def group_messages(groups: Groups) -> list[pb.Group]:
    tables = np.stack([groups.means, groups.sd, groups.counts], axis=-1).tolist()
    return [
        pb.Group(
            porosity=porosity,
            quantities={
                name: pb.GroupMean(mean=mean, sd=None if math.isnan(sd) else sd, count=int(count))
                for name, (mean, sd, count) in zip(groups.quantities, table, strict=True)
                if count
            },
        )
        for porosity, table in zip(groups.porosities.tolist(), tables, strict=True)
    ]


def groups_from(messages: Sequence[pb.Group], chosen: Sequence[str]) -> Groups:
    """With no `chosen` quantities, it takes all that the groups have."""
    names = tuple(dict.fromkeys(chosen or sorted(n for each in messages for n in each.quantities)))

    def cells(found: pb.GroupMean | None) -> tuple[float, float, int]:
        if found is None:
            return math.nan, math.nan, 0
        return found.mean, found.sd if found.HasField("sd") else math.nan, max(found.count, 1)

    table = [[cells(each.quantities.get(name)) for name in names] for each in messages]
    means, sd, counts = np.moveaxis(np.reshape(table, (len(messages), len(names), 3)), -1, 0)
    return Groups(names, np.array([each.porosity for each in messages]), means, sd, counts)
