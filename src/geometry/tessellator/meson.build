tessellator_sources = files('coordinates.c', 'tessellator.c', 'topology.c')
