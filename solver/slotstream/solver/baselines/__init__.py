"""The field's usual methods: ration-by-schedule and Compression."""
