title: Tides & Weather
endpoints:
  - method: get
    path: /stations/{id}
    summary: One station, with readings < 24 h old
    fields:
      - { name: id, type: integer }
      - name: position
        type: object
        fields:
          - { name: latitude, type: number }
          - { name: longitude, type: number }
  - method: delete
    path: /stations/{id}
    summary: Retires a station
    deprecated: true
