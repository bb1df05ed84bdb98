apiVersion: apps/v1
kind: Deployment
metadata:
  name: slotstream
  labels:
    app.kubernetes.io/name: slotstream
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: slotstream
  strategy:
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  template:
    metadata:
      labels:
        app.kubernetes.io/name: slotstream
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # They would add SLOTSTREAM_* variables that are no settings.
      terminationGracePeriodSeconds: 60 # A clean stop writes a checkpoint of each airport.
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
              app.kubernetes.io/name: slotstream
      containers:
        - name: worker
          image: slotstream:0.1.0 # Build deploy/Dockerfile, push it, and name it here.
          args: [serve]
          envFrom:
            - configMapRef:
                name: slotstream
            - secretRef:
                name: slotstream
          ports:
            - name: http
              containerPort: 8000
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: {cpu: "1", memory: 768Mi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tmp
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: slotstream
  labels:
    app.kubernetes.io/name: slotstream
spec:
  selector:
    app.kubernetes.io/name: slotstream
  ports:
    - {name: http, port: 80, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: slotstream
  labels:
    app.kubernetes.io/name: slotstream
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: slotstream
