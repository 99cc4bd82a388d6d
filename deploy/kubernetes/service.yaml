apiVersion: v1
kind: Service
metadata:
  name: shadowprice
spec:
  selector:
    app.kubernetes.io/name: shadowprice
  ports:
    - name: http
      port: 80
      targetPort: http
