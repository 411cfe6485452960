$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
required: [baseline, seed, rtol, levels, examples]
properties:
  format: {enum: [1]}
  baseline: {enum: [paper, quick, none]}
  seed: {type: integer, minimum: 0}
  rtol: {$ref: "#/$defs/rtol"}
  levels: {$ref: "#/$defs/levels_by_family"}
  examples:
    type: object
    propertyNames: {pattern: "^[A-Za-z][A-Za-z0-9_-]*([.][a-z0-9]+)?$"}
    additionalProperties: {$ref: "#/$defs/example"}

$defs:
  rtol: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
  data: {type: [number, string]}
  point: {type: array, minItems: 2, maxItems: 3, items: {type: number}}
  space: {enum: [c1, c0, c0-condensed, c0-serendipity]}
  levels:
    type: array
    minItems: 1
    uniqueItems: true
    items: {type: integer, minimum: 1, maximum: 2000000}
  levels_by_family:
    type: object
    additionalProperties: false
    properties:
      structured: {$ref: "#/$defs/levels"}
      tetra: {$ref: "#/$defs/levels"}
      triangle: {$ref: "#/$defs/levels"}
      cvt: {$ref: "#/$defs/levels"}
      random: {$ref: "#/$defs/levels"}
  example:
    type: object
    additionalProperties: false
    properties: # each task adds its own
      domain: {enum: [cube, octahedron, square, disc]}
      families:
        type: array
        minItems: 1
        uniqueItems: true
        items: {enum: [structured, tetra, triangle, cvt, random]}
      levels:
        if: {type: object}
        then: {$ref: "#/$defs/levels_by_family"}
        else: {$ref: "#/$defs/levels"}
      meshes: {type: array, minItems: 1, uniqueItems: true, items: {type: string}}
      exact: {$ref: "#/$defs/data"}
      f: {$ref: "#/$defs/data"}
      c1: {$ref: "#/$defs/data"}
      c2: {$ref: "#/$defs/data"}
      c3: {$ref: "#/$defs/data"}
      form: {enum: [hessian, laplacian]}
      boundary:
        type: array
        items:
          type: object
          additionalProperties: false
          required: [kind]
          properties:
            kind: {enum: [clamped, value, normal, free, fixed, simply supported, simply-supported, symmetry]}
            where: {type: [string, array], items: {type: string}}
            g1: {$ref: "#/$defs/data"}
            g2: {$ref: "#/$defs/data"}
            moment: {type: [number, string, array], items: {$ref: "#/$defs/data"}}
            shear: {$ref: "#/$defs/data"}
            spring: {$ref: "#/$defs/data"}
      loads:
        type: array
        items:
          type: object
          additionalProperties: false
          required: [at, force]
          properties: {at: {$ref: "#/$defs/point"}, force: {$ref: "#/$defs/data"}}
      spaces: {type: array, minItems: 1, uniqueItems: true, items: {$ref: "#/$defs/space"}}
      orders: {type: array, minItems: 1, uniqueItems: true, items: {enum: [2, 3, 4, 5, 6]}}
      h_nu:
        type: array
        minItems: 1
        uniqueItems: true
        items:
          enum: [mean-cell, max-cell, min-cell, mean-face, max-face, min-face, mean-edge, max-edge, min-edge]
      stabilisation:
        if: {type: string}
        then: {enum: [fitted]}
        else: {type: number, exclusiveMinimum: 0}
      solver: {enum: [cg, direct]}
      feature_angle: {type: number, minimum: 0, exclusiveMaximum: 90}
      rtol: {$ref: "#/$defs/rtol"}
      timed: {type: array, items: {$ref: "#/$defs/space"}}
