apiVersion: apps/v1
kind: Deployment
metadata:
  name: shadowprice
spec:
  # The autoscaler sets the number of replicas.
  selector:
    matchLabels:
      app.kubernetes.io/name: shadowprice
  strategy:
    rollingUpdate:
      maxUnavailable: 0
  template:
    metadata:
      labels:
        app.kubernetes.io/name: shadowprice
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8000"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # They would set variables that look like SHADOWPRICE_ settings.
      terminationGracePeriodSeconds: 45 # Longer than the drain and the deadline together.
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: shadowprice
      containers:
        - name: api
          image: registry.example/shadowprice:1.0.0 # Replace with the image that you built and pushed.
          ports:
            - name: http
              containerPort: 8000
          env:
            # Keep serving while the pod's removal reaches every node.
            - name: SHADOWPRICE_DRAIN_SECONDS
              value: "5"
            # The scraper that the annotations above invite has no API key.
            - name: SHADOWPRICE_OPEN_METRICS
              value: "true"
          envFrom:
            # SHADOWPRICE_API_KEYS and any other settings.
            - secretRef:
                name: shadowprice
                optional: true
          resources:
            # No CPU limit: a heavy job would use up the quota, and small requests would be throttled with it.
            requests:
              cpu: "1"
              memory: 2Gi
            limits:
              memory: 8Gi # Every worker at its own limit, and the serving process with all that it may hold.
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 1
            failureThreshold: 60
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: tmp
              mountPath: /tmp
      volumes:
        - name: tmp
          emptyDir: {}
