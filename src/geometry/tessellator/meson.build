tessellator_sources = []
