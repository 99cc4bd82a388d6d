apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: shadowprice
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: Deployment
    name: shadowprice
  minReplicas: 2
  maxReplicas: 10
  metrics:
    # A serving process can use one core, which is what each pod requests.
    - type: Resource
      resource:
        name: cpu
        target:
          type: Utilization
          averageUtilization: 60
