# What an experiment on this signal may set. It becomes part of workflow/schemas/config.schema.yaml.
properties:
  window:
    additionalProperties: false
    properties:
      length: {type: integer, minimum: 2}
      step: {$ref: "#/$defs/count"}
      train_step: {$ref: "#/$defs/count"}
  cleaning:
    additionalProperties: false
    properties:
      backwards:
        type: [object, "null"]
        additionalProperties: false
        properties:
          neighbours: {$ref: "#/$defs/whole"}
      trim:
        type: [object, "null"]
        additionalProperties: false
        properties:
          seconds: {$ref: "#/$defs/positive"}
      gaps:
        type: [object, "null"]
        additionalProperties: false
        properties:
          longer_than_s: {$ref: "#/$defs/positive"}
          drop_s: {$ref: "#/$defs/positive"}
      wavelet:
        type: [object, "null"]
        additionalProperties: false
        properties:
          wavelet: {type: string}
          threshold: {$ref: "#/$defs/positive"}
          radius_s: {$ref: "#/$defs/positive"}
