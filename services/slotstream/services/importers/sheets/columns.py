"""The names that planners give their columns, and the words that they write in them."""

from __future__ import annotations

from slotstream.schemas.base import FlightKind
from slotstream.services.tabular.cells import vocabulary

WORDS = vocabulary(
    {
        "flight": "flight,flight id,flight number,flight no,flight nr,flight num,flight code,flight designator,flt,"
        "flt no,flt nr,flt number,callsign,Flug,Flugnummer,Flugnr,vol,numéro de vol,n° de vol,n° vol,vuelo,"
        "número de vuelo,volo,numero volo,voo,vlucht,vluchtnummer,lot,uçuş,uçuş no,рейс,便名,航班,航班号,편명,id",
        "airline": "airline code,carrier code,airline,carrier,operator,company,Fluggesellschaft,compagnie,"
        "compagnie aérienne,aerolínea,compañía,compagnia,companhia,maatschappij,przewoźnik,havayolu,авиакомпания,"
        "航空会社,航空公司,항공사",
        "kind": "kind,direction,arrival or departure,arrival/departure,departure/arrival,arr/dep,dep/arr,A/D,D/A,"
        "A or D,movement,movement type,mvt,in/out,Richtung,Ankunft/Abflug,sens,mouvement,arrivée/départ,sentido,"
        "movimiento,llegada/salida,movimento,arrivo/partenza,richting,kierunek,yön,направление,発着,进出港,출도착",
        "type": "type,flight type,operation,Art,Typ,tipo,тип",
        "date": "date,flight date,scheduled date,Datum,fecha,data,tarih,дата,日付,日期,날짜",
        "scheduled": "scheduled,scheduled time,schedule,schedule time,sched,sched time,STA/STD,STD/STA,SIBT/SOBT,"
        "planned,planned time,plan,geplant,Planzeit,planmäßig,prévu,heure prévue,programmé,horaire,programado,"
        "hora programada,programmato,orario,gepland,planowany,planlanan,по расписанию,定刻,计划时间,예정,"
        "date/time,time,Zeit,Uhrzeit,heure,hora,ora,tijd,время",
        "arrival_scheduled": "STA,SIBT,scheduled arrival,scheduled arrival time,sched arr",
        "departure_scheduled": "STD,SOBT,scheduled departure,scheduled departure time,sched dep",
        "estimate": "estimate,estimated,estimated time,est,est time,expected,expected time,earliest,earliest time,"
        "ready,ETA/ETD,ETD/ETA,EIBT/EOBT,revised,erwartet,geschätzt,voraussichtlich,Schätzung,estimé,estimée,"
        "estimation,heure estimée,estimado,estimada,hora estimada,stimato,verwacht,oczekiwany,tahmini,ожидается,"
        "変更,预计时间,예상",
        "arrival_estimate": "ETA,EIBT,estimated arrival,estimated arrival time,est arr",
        "departure_estimate": "TOBT,ETD,EOBT,estimated departure,estimated departure time,est dep",
        "actual": "actual,actual time,ATA/ATD,ATD/ATA,tatsächlich,réel,real,effettivo",
        "arrival_actual": "ATA,AIBT,actual arrival,actual arrival time",
        "departure_actual": "ATD,AOBT,actual departure,actual departure time",
        "delay": "delay,delay minutes,Verspätung,retard,retraso,ritardo,atraso,vertraging",
        "latest": "latest,latest time,not after",
        "fixed": "fixed,fixed time",
        "published": "published,published time",
        "tail": "tail,tail number,tail no,tail num,registration,reg,rego,regn,aircraft registration,aircraft reg,"
        "A/C reg,Kennzeichen,Registrierung,immatriculation,immat,matrícula,marche,registratie,rejestracja,tescil,"
        "борт,機番,机号,등록번호",
        "aircraft_type": "aircraft type,A/C type,equipment,Flugzeugtyp,type avion",
        "aircraft": "aircraft,A/C",
        "passengers": "passengers,passenger count,pax,pax count,total pax,booked,Passagiere,Fluggäste,passagers,"
        "pasajeros,passeggeri,passageiros,passagiers,pasażerowie,yolcu,пассажиры,旅客数,旅客,승객,seats",
        "origin": "origin,origin airport,from,ADEP,dep airport,departure airport,von,provenance,origen,origine",
        "destination": "destination,destination airport,dest,to,ADES,arr airport,arrival airport,nach,Ziel,destino,"
        "destinazione",
        "block": "block minutes,block,block time,block mins,block hours,block hrs,scheduled block,"
        "scheduled block time,sched block,blk,Blockzeit,temps bloc,tiempo de bloque,duration,flight duration",
        "other_end": "from/to,to/from,origin/destination,destination/origin,orig/dest,von/nach",
        "airport": "airport,station,Flughafen,aéroport,aeropuerto,aeroporto",
        "timezone": "time zone,tz,Zeitzone,fuseau horaire,zona horaria",
        "status": "status,flight status,statut,estado,stato,статус,remarks,remark",
        "cancelled": "cancelled,canceled",
    }
)

_KIND_NAMES: dict[FlightKind, str] = {
    "arrival": "arrival,arrivals,arriving,arr,a,in,inbound,landing,Ankunft,Ankünfte,an,Landung,arrivée,arrivées,"
    "llegada,llegadas,arrivo,arrivi,chegada,aankomst,przylot,geliş,var\u0131ş,прилёт,прибытие,到着,到达,进港,도착",
    "departure": "departure,departures,departing,dep,d,out,outbound,takeoff,Abflug,Abflüge,ab,départ,départs,"
    "salida,salidas,partenza,partenze,partida,vertrek,odlot,gidiş,kalk\u0131ş,вылет,出発,出发,出港,출발",
}
KINDS = vocabulary(_KIND_NAMES)

CANCELLED = vocabulary(
    {
        True: "cancelled,canceled,cancel,CNL,CNX,CXL,CXX,CX,DX,diverted,annulliert,gestrichen,annulé,cancelado,"
        "cancellato,geannuleerd,odwołany,iptal,отменён,欠航,取消,결항"
    }
)
TOTALS = vocabulary({True: "total,totals,grand total,sum,Summe,gesamt,totale,totaal,razem,toplam,итого,合計,合计,합계"})
