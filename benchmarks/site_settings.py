"""The settings that several benchmarks give a site."""

import dataclasses

from memapgen.model.topology import Topology


def source_on_mains(site: Topology, **settings) -> Topology:
    source = dataclasses.replace(site.nodes[site.source], mains=True)
    return dataclasses.replace(site, nodes={**site.nodes, source.id: source}, **settings)


def frugal(site: Topology) -> Topology:
    return source_on_mains(site, listen="planned", payload_bytes=16, objective="lifetime")
