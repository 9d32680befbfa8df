# What an experiment on this signal may set. It becomes part of workflow/schemas/config.schema.yaml.
properties:
  cleaning: {maxProperties: 0}
  window: {maxProperties: 0}
